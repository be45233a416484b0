/** What `scan` and `watch` print while they read folders, and when the first pass ends. */
import type { Engine } from '../../operators/engine.js';
import type { ScanOptions, ScanResult } from '../../streams/folder/scan.js';
import { type Context, ExitStatus } from '../context.js';
import { type EventPrinter, MAX_LISTED } from './event-printer.js';
import { printRelationTable } from './relation-text.js';
import { describeIndex } from './summary.js';
import { countOf, formatNumber } from './text.js';

/** How many warnings of one kind a person is shown in a pass. The rest are counted. */
const MAX_ALIKE = 3;

export class ScanReport {
  readonly #context: Context;
  readonly #printer: EventPrinter;
  readonly #startedAt = performance.now();
  readonly #warnings = new Map<string, number>();
  #firstPass = true;
  #reading = false;
  #firstLoad = false;
  #rejected = false;

  constructor(context: Context, printer: EventPrinter) {
    this.#context = context;
    this.#printer = printer;
  }

  get status(): ExitStatus {
    return this.#rejected ? ExitStatus.rejected : ExitStatus.done;
  }

  scanOptions(): ScanOptions {
    const { options, terminal, signal } = this.#context;
    return {
      allowEmpty: options.allowEmpty,
      signal,
      rejected: (rejection) => {
        this.#rejected = true;
        terminal.reject(rejection);
      },
      warned: (place, message) => this.#warn(place, message),
      progress: ({ files, filesTotal, bytes, bytesTotal }) => {
        this.#reading = files < filesTotal;
        if (!this.#reading) this.#countHiddenWarnings();
        // Once a watch is following, nothing marks the end of a pass but its last file.
        if (!this.#firstPass && files === filesTotal) return terminal.progress.hide();
        const items = `${formatNumber(files)} of ${countOf(filesTotal, 'file')}`;
        terminal.progress.update(bytes, bytesTotal, items);
      },
      committed: async (commit) => {
        // A first load's events say less to a person than the relations that they add up to.
        if (this.#firstPass && commit.cause === 'backfill' && !options.json) this.#firstLoad = true;
        else await this.#printer.add(commit);
        await terminal.drained();
      },
    };
  }

  async endFirstPass(engine: Engine, result: ScanResult, showRelations: boolean): Promise<void> {
    const { options, terminal } = this.#context;
    this.#firstPass = false;
    terminal.progress.hide();
    if (options.json) return;
    await this.#printer.flush();
    const status = await engine.status();
    await terminal.print(this.#describe(result), describeIndex(status));
    if (!showRelations && !this.#firstLoad) {
      if (this.#printer.total === 0) await terminal.print('No relation changed.');
    } else if (status.relations > MAX_LISTED) {
      await terminal.print('"joinwatch relations [TABLE]" lists the relations.');
    } else if (status.relations > 0) {
      await terminal.print('');
      await printRelationTable(terminal, await engine.relations());
      if (showRelations) await terminal.print('');
    }
  }

  #warn(place: string, message: string): void {
    // A message ends with the effect, which tells its kind. What comes before varies by file.
    const kind = message.split('; ').at(-1) as string;
    const count = (this.#warnings.get(kind) ?? 0) + 1;
    if (this.#reading && !this.#context.options.json) this.#warnings.set(kind, count);
    if (count <= MAX_ALIKE) this.#context.terminal.warn(`${place}: ${message}`);
  }

  #countHiddenWarnings(): void {
    for (const [kind, count] of this.#warnings) {
      if (count <= MAX_ALIKE) continue;
      const more = countOf(count - MAX_ALIKE, 'more file');
      this.#context.terminal.warn(`in ${more}, ${kind} (--json names them all)`);
    }
    this.#warnings.clear();
  }

  #describe(result: ScanResult): string {
    const seconds = ((performance.now() - this.#startedAt) / 1000).toFixed(1);
    const others = (['unchanged', 'dropped', 'rejected'] as const)
      .filter((outcome) => result[outcome] > 0)
      .map((outcome) => `${formatNumber(result[outcome])} ${outcome}`);
    const aside = others.length > 0 ? ` (${others.join(', ')})` : '';
    return `Read ${countOf(result.read, 'file')} in ${seconds} s${aside}.`;
  }
}
