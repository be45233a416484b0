/** What `scan` and `watch` print while they read folders, and when the first pass ends. */
import type { Engine } from '../../operators/engine.js';
import type { ScanOptions, ScanResult } from '../../streams/folder/scan.js';
import type { Context, ExitStatus } from '../context.js';
import { type EventPrinter, MAX_LISTED } from './event-printer.js';
import { describeSkipped, ReadingReport } from './reading-report.js';
import { printRelationTable } from './relation-text.js';
import { describeIndex } from './summary.js';
import { countOf } from './text.js';

export class ScanReport {
  readonly #context: Context;
  readonly #printer: EventPrinter;
  readonly #reading: ReadingReport;
  readonly #startedAt = performance.now();
  #firstPass = true;
  #firstLoad = false;

  constructor(context: Context, printer: EventPrinter) {
    this.#context = context;
    this.#printer = printer;
    this.#reading = new ReadingReport(context);
  }

  get status(): ExitStatus {
    return this.#reading.status;
  }

  scanOptions(): ScanOptions {
    const { options, terminal } = this.#context;
    return {
      ...this.#reading.passOptions(),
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
    this.#reading.endFirstPass();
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

  #describe(result: ScanResult): string {
    const seconds = ((performance.now() - this.#startedAt) / 1000).toFixed(1);
    return `Read ${countOf(result.read, 'file')} in ${seconds} s${describeSkipped(result)}.`;
  }
}
