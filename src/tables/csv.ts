/** The CSV format, streamed: memory follows a file's distinct values, not its size. */
import { setImmediate } from 'node:timers/promises';
import type { Work } from '../model/work.js';
import { CsvScanner } from './csv-scanner.js';
import { chooseSeparator } from './csv-separator.js';
import type { Format, FormatContext, FormatResult } from './format.js';
import { TableCollector } from './table-collector.js';
import { fileChunks, narrowText } from './text.js';

const SLICE_MILLISECONDS = 20;

export function csvFormat(usualSeparator: string): Format {
  return (path, context) => readCsv(narrowText(fileChunks(path)), usualSeparator, context);
}

async function readCsv(
  chunks: AsyncIterable<Uint8Array>,
  usualSeparator: string,
  context: FormatContext,
): Promise<FormatResult> {
  const table = new TableCollector(context);
  let scanner: CsvScanner | undefined;
  for await (const chunk of chunks) {
    context.signal?.throwIfAborted();
    scanner ??= new CsvScanner(chooseSeparator(chunk, usualSeparator), table);
    scanner.push(chunk);
    await inSlices(table.compact());
  }
  scanner?.end();
  const result = await inSlices(table.finish());
  if (scanner?.strayQuoteLine !== undefined) {
    const message =
      'a quote inside a quoted cell is not doubled; the cell ends at the next separator';
    result.warnings.push({ line: scanner.strayQuoteLine, message });
  }
  return result;
}

async function inSlices<Result>(work: Work<Result>): Promise<Result> {
  for (let since = performance.now(); ; ) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() - since < SLICE_MILLISECONDS) continue;
    await setImmediate();
    since = performance.now();
  }
}
