/** The CSV format, streamed: memory follows a file's distinct values, not its size. */
import { runInSlices } from '../operators/stage.js';
import { CsvScanner } from './csv-scanner.js';
import { chooseSeparator } from './csv-separator.js';
import type { Format, FormatContext, FormatResult } from './format.js';
import { TableCollector } from './table-collector.js';
import { textChunks } from './text.js';

export function csvFormat(usualSeparator: string): Format {
  return (path, context) => readCsv(textChunks(path, context.options), usualSeparator, context);
}

async function readCsv<Values>(
  chunks: AsyncIterable<Uint8Array>,
  usualSeparator: string,
  context: FormatContext<Values>,
): Promise<FormatResult<Values>> {
  const table = new TableCollector(context);
  let scanner: CsvScanner | undefined;
  for await (const chunk of chunks) {
    context.signal?.throwIfAborted();
    scanner ??= new CsvScanner(chooseSeparator(chunk, usualSeparator), table);
    scanner.push(chunk);
    await runInSlices(table.compact());
  }
  scanner?.end();
  const result = await runInSlices(table.finish());
  if (scanner?.strayQuoteLine !== undefined) {
    const message =
      'a quote inside a quoted cell is not doubled; the cell ends at the next separator';
    result.warnings.push({ line: scanner.strayQuoteLine, message });
  }
  return result;
}
