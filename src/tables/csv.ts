/** The CSV format, streamed: memory follows a file's distinct values, not its size. */
import type { FileOptions } from '../model/file-options.js';
import type { Work } from '../model/work.js';
import { runInSlices } from '../operators/slices.js';
import { type CsvLayout, findLayout } from './csv-layout.js';
import { RowFilter } from './csv-row-filter.js';
import { sampleRows } from './csv-sample.js';
import { type CellSink, CsvScanner, LINE_FEED, QUOTE, RETURN, SPACE } from './csv-scanner.js';
import { ColumnSum, mayEndFooter } from './footer.js';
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
  let pass: CsvPass<TableCollector<Values>> | undefined;
  for await (let chunk of textChunks(path, context.options, notes)) {
    context.signal?.throwIfAborted();
    if (pass === undefined) {
      const layout = findLayout(chunk, usualSeparator, context.options);
      pass = new CsvPass(layout, new TableCollector(context, layout), context.options);
      chunk = chunk.subarray(layout.start);
    }
    await runInSlices(collect(pass, chunk));
  }
  if (pass === undefined) return { tables: [{ columns: [], rows: 0, guesses: [] }], warnings: [] };
  pass.end();
  const sums = await sumColumns(path, pass.layout, pass.filter.columnsToSum(), context);
  return runInSlices(finish(pass, sums, notes));
}

/** One reading of a text. Its last rows stay in the filter, and the others go to the sink. */
class CsvPass<Sink extends CellSink> {
  readonly layout: CsvLayout;
  readonly sink: Sink;
  readonly filter: RowFilter;
  readonly scanner: CsvScanner;
  /** The last bytes so far, which are not scanned until more come or the text ends. */
  #tail = Buffer.alloc(0);

  constructor(layout: CsvLayout, sink: Sink, options: FileOptions) {
    this.layout = layout;
    this.sink = sink;
    this.filter = new RowFilter(sink, layout, options.headerLine === undefined);
    const width = layout.width + Number(layout.hasRowNames);
    this.scanner = new CsvScanner(layout.separator, this.filter, layout.line, width);
  }

  push(chunk: Buffer): void {
    const ready = Math.max(0, this.#tail.length + chunk.length - TAIL_BYTES);
    const fromChunk = Math.max(0, ready - this.#tail.length);
    if (ready > fromChunk) this.scanner.push(this.#tail.subarray(0, ready));
    if (fromChunk > 0) this.scanner.push(chunk.subarray(0, fromChunk));
    this.#tail = Buffer.concat([this.#tail.subarray(ready), chunk.subarray(fromChunk)]);
  }

  end(): void {
    if (this.#mayHaveFooter()) this.filter.nearEnd();
    this.scanner.push(this.#tail);
    this.scanner.end();
  }

  /** Holding rows back costs time, and most files show by their last line that there is no need. */
  #mayHaveFooter(): boolean {
    const tail = this.#tail;
    const { separator } = this.layout;
    const padding = separator.charCodeAt(0);
    const end = tail.findLastIndex((byte) => byte > SPACE && byte !== padding && byte !== QUOTE);
    const start = tail.findLastIndex(
      (byte, at) => at < end && (byte === LINE_FEED || byte === RETURN),
    );
    const [last] = sampleRows(tail.toString('utf8', start + 1), separator).rows;
    return last !== undefined && mayEndFooter(last);
  }
}

function* collect<Values>(pass: CsvPass<TableCollector<Values>>, chunk: Buffer): Work {
  pass.push(chunk);
  yield* pass.sink.compact();
}

/** Few files end in what may be a total, so those are read again and the others add up nothing. */
async function sumColumns<Values>(
  path: string,
  layout: CsvLayout,
  columns: readonly number[],
  { options, signal }: FormatContext<Values>,
): Promise<Map<number, ColumnSum>> {
  const sums = new Map(columns.map((column) => [column, new ColumnSum()]));
  if (sums.size === 0) return sums;
  const decoder = new TextDecoder();
  let isHeader = layout.hasHeader;
  const sink: CellSink = {
    cell(column: number, bytes: Uint8Array, start: number, end: number): void {
      if (!isHeader) sums.get(column)?.add(decoder.decode(bytes.subarray(start, end)));
    },
    row(): void {
      isHeader = false;
    },
  };
  const pass = new CsvPass(layout, sink, options);
  let start = layout.start;
  for await (const chunk of textChunks(path, options, {})) {
    signal?.throwIfAborted();
    pass.push(chunk.subarray(start));
    start = 0;
  }
  pass.end();
  return sums;
}

function* finish<Values>(
  { layout, sink, filter, scanner }: CsvPass<TableCollector<Values>>,
  sums: ReadonlyMap<number, ColumnSum>,
  notes: TextNotes,
): Work<FormatResult<Values>> {
  const leftOut = filter.end(sums);
  const { tables, warnings } = yield* sink.finish();
  warnings.unshift(...layout.warnings, ...leftOut);
  tables[0].guesses.push(...layout.guesses);
  if (notes.guessedEncoding !== undefined) {
    tables[0].guesses.push({ option: 'encoding', value: notes.guessedEncoding });
  }
  if (notes.hasReplacements) {
    warnings.push({ message: 'some bytes are no text in this encoding; check --encoding' });
  }
  const line = scanner.strayQuoteLine;
  if (line !== undefined) {
    const message =
      'a quote inside a quoted cell is not doubled; the cell ends at the next separator';
    warnings.push({ line, message });
  }
  if (scanner.bareQuoteLine !== undefined) {
    const message = 'this quote would join whole rows into one cell, so it was read as text';
    warnings.push({ line: scanner.bareQuoteLine, message });
  }
  return { tables, warnings };
}
