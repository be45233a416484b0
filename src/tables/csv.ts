/** The CSV format, streamed: memory follows a file's distinct values, not its size. */
import type { Work } from '../model/work.js';
import { runInSlices } from '../operators/stage.js';
import { type CsvLayout, findLayout } from './csv-layout.js';
import { RowFilter } from './csv-row-filter.js';
import { sampleRows } from './csv-sample.js';
import { CsvScanner, LINE_FEED, QUOTE, RETURN, SPACE } from './csv-scanner.js';
import { mayEndFooter } from './footer.js';
import type { Format, FormatContext, FormatResult } from './format.js';
import { TableCollector } from './table-collector.js';
import { type TextNotes, textChunks } from './text.js';

/** A footer is looked for in this many of a text's last bytes. */
const TAIL_BYTES = 8192;

export function csvFormat(usualSeparator: string): Format {
  return (path, context) => readCsv(path, usualSeparator, context);
}

async function readCsv<Values>(
  path: string,
  usualSeparator: string,
  context: FormatContext<Values>,
): Promise<FormatResult<Values>> {
  const notes: TextNotes = {};
  let reader: CsvReader<Values> | undefined;
  for await (let chunk of textChunks(path, context.options, notes)) {
    context.signal?.throwIfAborted();
    if (reader === undefined) {
      const layout = findLayout(chunk, usualSeparator, context.options);
      reader = new CsvReader(layout, context);
      chunk = chunk.subarray(layout.start);
    }
    await runInSlices(reader.push(chunk));
  }
  if (reader === undefined)
    return { tables: [{ columns: [], rows: 0, guesses: [] }], warnings: [] };
  return runInSlices(reader.finish(notes));
}

class CsvReader<Values> {
  readonly #layout: CsvLayout;
  readonly #table: TableCollector<Values>;
  readonly #filter: RowFilter;
  readonly #scanner: CsvScanner;
  /** The last bytes so far, which are not scanned until more come or the text ends. */
  #tail = Buffer.alloc(0);

  constructor(layout: CsvLayout, context: FormatContext<Values>) {
    this.#layout = layout;
    this.#table = new TableCollector(context, layout);
    this.#filter = new RowFilter(this.#table, layout, context.options.headerLine === undefined);
    this.#scanner = new CsvScanner(layout.separator, this.#filter, layout.line);
  }

  *push(chunk: Buffer): Work {
    const ready = Math.max(0, this.#tail.length + chunk.length - TAIL_BYTES);
    const fromChunk = Math.max(0, ready - this.#tail.length);
    if (ready > fromChunk) this.#scanner.push(this.#tail.subarray(0, ready));
    if (fromChunk > 0) this.#scanner.push(chunk.subarray(0, fromChunk));
    this.#tail = Buffer.concat([this.#tail.subarray(ready), chunk.subarray(fromChunk)]);
    yield* this.#table.compact();
  }

  *finish(notes: TextNotes): Work<FormatResult<Values>> {
    if (this.#mayHaveFooter()) this.#filter.nearEnd();
    this.#scanner.push(this.#tail);
    this.#scanner.end();
    const leftOut = this.#filter.end();
    const { tables, warnings } = yield* this.#table.finish();
    warnings.unshift(...this.#layout.warnings, ...leftOut);
    tables[0].guesses.push(...this.#layout.guesses);
    if (notes.guessedEncoding !== undefined) {
      tables[0].guesses.push({ option: 'encoding', value: notes.guessedEncoding });
    }
    if (notes.hasReplacements) {
      warnings.push({ message: 'some bytes are no text in this encoding; check --encoding' });
    }
    const line = this.#scanner.strayQuoteLine;
    if (line !== undefined) {
      const message =
        'a quote inside a quoted cell is not doubled; the cell ends at the next separator';
      warnings.push({ line, message });
    }
    return { tables, warnings };
  }

  /** Holding rows back costs time, and most files show by their last line that there is no need. */
  #mayHaveFooter(): boolean {
    const tail = this.#tail;
    const { separator } = this.#layout;
    const padding = separator.charCodeAt(0);
    const end = tail.findLastIndex((byte) => byte > SPACE && byte !== padding && byte !== QUOTE);
    const start = tail.findLastIndex(
      (byte, at) => at < end && (byte === LINE_FEED || byte === RETURN),
    );
    const [last] = sampleRows(tail.toString('utf8', start + 1), separator).rows;
    return last !== undefined && mayEndFooter(last);
  }
}
