/** JSON Lines and lists of records, streamed: memory follows distinct values, however long a line is. */
import { runInSlices } from '../../operators/slices.js';
import {
  type FormatContext,
  FormatError,
  type FormatResult,
  type FormatWarning,
} from '../format.js';
import { CellDecoder, type TextNotes, textChunks } from '../text.js';
import { JsonSurvey } from './json-survey.js';
import { RecordCollector } from './record-collector.js';

/** The ending `.json` promises no table, so a file of another shape is no fault. */
export async function readJson<Values>(
  path: string,
  context: FormatContext<Values>,
): Promise<FormatResult<Values>> {
  const survey = new JsonSurvey();
  for await (const chunk of textChunks(path, context.options)) {
    context.signal?.throwIfAborted();
    survey.scanner.push(chunk);
    if (survey.scanner.stopped) break;
  }
  survey.scanner.end();
  const { layout } = survey;
  if (!('noTable' in layout)) return readJsonLines(path, context, layout.list);
  return { tables: [], warnings: [{ message: `passed over as no table: ${layout.noTable}` }] };
}

/** With `list`, the records are in that list of one object. */
export async function readJsonLines<Values>(
  path: string,
  context: FormatContext<Values>,
  list?: number,
): Promise<FormatResult<Values>> {
  const decoder = new CellDecoder();
  const notes: TextNotes = {};
  const records = new RecordCollector(context, decoder.decode, list);
  for await (const chunk of textChunks(path, context.options, notes)) {
    context.signal?.throwIfAborted();
    records.scanner.push(chunk);
    await runInSlices(records.compact(chunk.length));
  }
  records.scanner.end();
  const { rows, strays } = records;
  const warnings: FormatWarning[] = [];
  if (strays.count > 0) {
    if (rows === 0) {
      throw new FormatError('unreadable-file', strays.firstLine, 'a record must be a JSON object');
    }
    const which = strays.count === 1 ? 'a record is' : `${strays.count} records, from here on, are`;
    warnings.push({ line: strays.firstLine, message: `${which} left out for being no object` });
  }
  const columns = await runInSlices(records.finish());
  if (decoder.guessed) {
    warnings.push({
      message: 'some text is not UTF-8, and was read as Windows-1252; --encoding names another',
    });
  }
  if (notes.hasReplacements) {
    warnings.push({ message: 'some bytes are no text in this encoding; check --encoding' });
  }
  const encoding = decoder.guessed ? 'windows-1252' : notes.guessedEncoding;
  const guesses = encoding === undefined ? [] : [{ option: 'encoding', value: encoding }];
  return { tables: [{ columns, rows, guesses }], warnings };
}
