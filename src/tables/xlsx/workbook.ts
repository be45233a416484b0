/** What a workbook's sheets share. Parts are found through relationships, never by their usual names. */
import { posix } from 'node:path';
import { LIMITS } from '../../model/limits.js';
import { FormatError, TABLE_LIMITS } from '../format.js';
import { type Archive, damaged, unreadable } from './archive.js';
import { builtInFormat, type NumberFormat, parseFormat } from './number-formats.js';
import { SharedStrings } from './shared-strings.js';
import { type Attributes, localName, readXml, unescapeText } from './xml.js';

export interface Workbook {
  readonly sheets: readonly { readonly name: string; readonly part: string }[];
  readonly is1904: boolean;
  readonly strings: SharedStrings;
  /** By a cell's style number. */
  readonly formats: readonly NumberFormat[];
}

interface Relationship {
  /** The last word of its type, which strict and transitional workbooks share. */
  readonly type: string;
  readonly part: string;
}

type ReadTags = (part: string, open: (name: string, of: Attributes) => void) => Promise<void>;

/** Reserves every sheet too, so that a workbook over a limit is refused before the long work. */
export async function readWorkbook(archive: Archive, signal?: AbortSignal): Promise<Workbook> {
  const readTags: ReadTags = (part, open) => {
    archive.reserve(
      part,
      "the workbook's list of sheets or styles",
      TABLE_LIMITS.workbookListBytes,
    );
    return readXml(archive.chunks(part), { open }, signal);
  };
  const main = archive.has('_rels/.rels')
    ? partOf(await readRelationships('', readTags), 'officeDocument')
    : undefined;
  if (main === undefined) throw unreadable('a zip file, but not an xlsx workbook');
  if (main.endsWith('.bin')) throw unreadable('a binary .xlsb workbook; save it as .xlsx');
  const related = await readRelationships(main, readTags);
  const { sheets, is1904 } = await readSheetList(main, related, readTags);
  for (const { part } of sheets) archive.reserve(part, 'a sheet');
  const strings = new SharedStrings();
  // Some writers name these parts without writing them.
  const [stringsPart, stylesPart] = [partOf(related, 'sharedStrings'), partOf(related, 'styles')];
  if (stringsPart !== undefined && archive.has(stringsPart)) {
    archive.reserve(stringsPart, "the workbook's shared text", TABLE_LIMITS.workbookTextBytes);
    await readXml(archive.chunks(stringsPart), strings, signal);
  }
  const hasStyles = stylesPart !== undefined && archive.has(stylesPart);
  const formats = hasStyles ? await readFormats(stylesPart, readTags) : [];
  return { sheets, is1904, strings, formats };
}

async function readRelationships(
  source: string,
  readTags: ReadTags,
): Promise<Map<string | undefined, Relationship>> {
  const { dir, base } = posix.parse(source);
  const related = new Map<string | undefined, Relationship>();
  await readTags(posix.join(dir, '_rels', `${base}.rels`), (name, { Id, Type, Target }) => {
    if (name !== 'Relationship' || Type === undefined || Target === undefined) return;
    related.set(Id, { type: posix.basename(Type), part: posix.resolve('/', dir, Target) });
  });
  return related;
}

function partOf(related: Map<unknown, Relationship>, type: string): string | undefined {
  return [...related.values()].find((relationship) => relationship.type === type)?.part;
}

async function readSheetList(
  main: string,
  related: Map<unknown, Relationship>,
  readTags: ReadTags,
): Promise<Pick<Workbook, 'sheets' | 'is1904'>> {
  const parts = new Map<string, string>();
  let root: string | undefined;
  let is1904 = false;
  await readTags(main, (tag, attributes) => {
    root ??= tag;
    if (root !== 'workbook') throw unreadable('an Office file, but not a workbook');
    if (tag === 'workbookPr') is1904 ||= /^(?:1|true)$/.test(attributes.date1904 ?? '');
    if (tag !== 'sheet') return;
    const id = Object.entries(attributes).find(([key]) => localName(key) === 'id')?.[1];
    // Excel lists the macro modules of old workbooks as sheets with an empty id.
    if (id === '') return;
    const relationship = related.get(id);
    if (relationship === undefined) throw damaged('a part is missing');
    const name = unescapeText(attributes.name ?? '');
    if (name === '' || parts.has(name)) throw damaged("a sheet's name is blank or repeated");
    if (name.length > LIMITS.nameLength) {
      const message = `a sheet's name is over the limit of ${LIMITS.nameLength} characters`;
      throw new FormatError('limit-exceeded', undefined, message);
    }
    if (parts.size === TABLE_LIMITS.workbookParts) throw damaged('it has more sheets than parts');
    if (relationship.type === 'worksheet') parts.set(name, relationship.part);
  });
  return { sheets: Array.from(parts, ([name, part]) => ({ name, part })), is1904 };
}

async function readFormats(part: string, readTags: ReadTags): Promise<NumberFormat[]> {
  const custom = new Map<number, NumberFormat>();
  const ids: number[] = [];
  let list = '';
  await readTags(part, (tag, { numFmtId = '0', formatCode = '' }) => {
    if (/^(?:numFmts|cellXfs|cellStyleXfs|dxfs)$/.test(tag)) list = tag;
    else if (tag === 'xf' && list === 'cellXfs') ids.push(Number(numFmtId));
    else if (tag === 'numFmt' && list === 'numFmts') {
      custom.set(Number(numFmtId), parseFormat(formatCode));
    }
  });
  return ids.map((id) => custom.get(id) ?? builtInFormat(id));
}
