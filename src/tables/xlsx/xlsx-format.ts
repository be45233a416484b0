/** A table for each sheet with content. Sheets are streamed; only their shared text is held whole. */
import { runInSlices } from '../../operators/slices.js';
import { type FormatContext, FormatError, type FormatResult } from '../format.js';
import { Archive } from './archive.js';
import { SheetCollector } from './sheet-collector.js';
import { SheetParser } from './sheet-parser.js';
import { readWorkbook } from './workbook.js';
import { readXml } from './xml.js';

const UNCOMPUTED =
  'formulas with no stored result count as missing; open and save the workbook in a spreadsheet';

export async function readXlsx<Values>(
  path: string,
  context: FormatContext<Values>,
): Promise<FormatResult<Values>> {
  const archive = await Archive.open(path);
  try {
    const workbook = await readWorkbook(archive, context.signal);
    const result: FormatResult<Values> = { tables: [], warnings: [] };
    for (const { name, part } of workbook.sheets) {
      const collector = new SheetCollector(context, name);
      const parser = new SheetParser(workbook, collector);
      try {
        await readXml(archive.chunks(part), parser, context.signal);
        const { tables, warnings } = await runInSlices(collector.finish());
        result.tables.push(...tables);
        result.warnings.push(...warnings);
      } catch (error) {
        throw inSheet(error, name);
      }
      const line = parser.uncomputedLine;
      if (line !== undefined) result.warnings.push({ sheet: name, line, message: UNCOMPUTED });
    }
    return result;
  } finally {
    archive.close();
  }
}

function inSheet(error: unknown, sheet: string): unknown {
  if (!(error instanceof FormatError)) return error;
  const code = error.code === 'limit-exceeded' ? error.code : 'unreadable-file';
  return new FormatError(code, undefined, `sheet ${JSON.stringify(sheet)}: ${error.message}`);
}
