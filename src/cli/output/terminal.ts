/** Everything that a command prints goes through here: results to stdout, the rest to stderr. */
import { stripVTControlCharacters, styleText } from 'node:util';
import type { Rejection } from '../../model/errors.js';
import { Channel } from './channel.js';
import { ProgressBar } from './progress-bar.js';
import { printable, systemReason } from './text.js';

export type Style = 'bold' | 'dim' | 'green' | 'yellow' | 'red';

type Many<Item> = Iterable<Item> | AsyncIterable<Item>;

const CHUNK_LENGTH = 65_536;

export class Terminal {
  readonly progress = new ProgressBar(process.stderr);
  readonly #output: Channel;
  readonly #errors: Channel;
  readonly #stop: AbortSignal;
  readonly #coloured = process.stdout.isTTY && process.stdout.hasColors();
  #warn = (message: string): void => this.note(`warning: ${message}`);

  constructor(stop: AbortSignal) {
    this.#output = new Channel(process.stdout, stop);
    this.#errors = new Channel(process.stderr, stop);
    this.#stop = stop;
  }

  /** Aborts when standard output has no reader any more. */
  get outputClosed(): AbortSignal {
    return this.#output.closed;
  }

  /** Whether a line would stay one line. Off a terminal all do, so that `grep` sees whole records. */
  fits(line: string): boolean {
    return (
      !process.stdout.columns || stripVTControlCharacters(line).length <= process.stdout.columns
    );
  }

  /** Prints lines whose names are already escaped. It waits for a slow reader. */
  print(...lines: string[]): Promise<void> {
    return this.printEach(lines, (line) => line);
  }

  printJson(values: Many<unknown>): Promise<void> {
    return this.printEach(values, (value) => printable(JSON.stringify(value)));
  }

  /** Takes no more items once the output is closed. */
  async printEach<Item>(items: Many<Item>, format: (item: Item) => string): Promise<void> {
    let chunk = '';
    try {
      for await (const item of items) {
        if (this.outputClosed.aborted) return;
        chunk += `${format(item)}\n`;
        if (chunk.length < CHUNK_LENGTH) continue;
        await this.#write(chunk);
        chunk = '';
        // A write to a file never waits, and signals are handled only between turns of the loop.
        await new Promise(setImmediate);
      }
    } finally {
      await this.#write(chunk);
    }
  }

  /** Passes items on until the user asks to stop. */
  async *untilStopped<Item>(items: Many<Item>): AsyncIterable<Item> {
    for await (const item of items) {
      if (this.#stop.aborted) return;
      yield item;
    }
  }

  style(style: Style, text: string): string {
    return this.#coloured ? styleText(style, text) : text;
  }

  note(message: string): void {
    this.progress.hide();
    void this.#errors.write(`${printable(message)}\n`);
  }

  /** For a command whose standard error is a log, which then takes all warnings. */
  sendWarningsTo(log: (message: string) => void): void {
    this.#warn = log;
  }

  warn(message: string): void {
    this.#warn(message);
  }

  reject({ place, message }: Rejection): void {
    this.note(`rejected: ${place}: ${message}`);
  }

  error(message: string): void {
    this.note(`error: ${message}`);
  }

  /** Resolves when both streams have caught up. */
  async drained(): Promise<void> {
    await Promise.all([this.#output.drained(), this.#errors.drained()]);
  }

  /** Throws if results were lost, as on a full disk. */
  async close(): Promise<void> {
    this.progress.hide();
    await this.drained();
    const { failure } = this.#output;
    if (failure) throw new Error(`cannot write to standard output: ${systemReason(failure)}`);
  }

  #write(text: string): Promise<void> {
    if (text !== '' && process.stdout.isTTY) this.progress.hide();
    return this.#output.write(text);
  }
}
