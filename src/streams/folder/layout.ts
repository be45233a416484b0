/**
 * Says which files are tables and which are parts of one, from names alone. A file's table never
 * depends on which other parts there are, so parts that come and go never rename a table.
 */
import { posix } from 'node:path';
import { formatOf } from '../../tables/formats.js';
import type { ListedFile, Listing } from './tree.js';

/** The tables whose live parts only a log can tell. */
export type LoggedKind = 'Delta Lake' | 'Hudi' | 'Iceberg';

export interface Layout {
  /** Each is read by itself. */
  readonly files: ListedFile[];
  /** By the directory that is their table, with a name after it if they have one of their own. */
  readonly parts: Map<string, ListedFile[]>;
}

const MARKERS = new Set(['_SUCCESS', '_metadata', '_common_metadata']);
const PARTITION = /^([^=]+)=(.*)$/s;
const DATE_DIRECTORIES =
  /(^|\/)(19|20)\d\d(([-/][01]?\d([-/][0-3]?\d([-/][0-2]?\d)?)?)|[01]\d[0-3]\d)?$/;
const TEMPORARY = /^(_|tmp[-_.])|([-_.]tmp|\.temp|\.inprogress|\.partial)\.[^.]+$/i;
const GENERATED =
  /^\d{8}_\d{6}_\d{5}_[a-z\d]{5}|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{15,}/g;
/** What writers put between the numbers of a part's name. */
const PART_WORDS = new Set(
  (
    'part data chunk batch shard block bucket run tid copy of c m r q t w z ' +
    'snappy gz gzip zstd zst lz lzo raw br brotli'
  ).split(' '),
);
const ENDINGS = /(\.(snappy|gz|gzip|zstd|zst|lz4|lz4_raw|lzo|br|brotli))?\.[^.]*$/i;
/** What numbers a part before or after a name, as in `orders_part-3` or `2024-01-31T10_orders`. */
const NUMBERING = /^(part|chunk|shard|c|(part|chunk|shard|c)?\d[\d:tz]*)$/i;

export function isMarker(name: string): boolean {
  return MARKERS.has(name);
}

export function isParquet(name: string): boolean {
  const format = formatOf(name);
  return format !== undefined && format === formatOf('.parquet');
}

/** Whether a Parquet file is known only by the shape of its name, which other formats share. */
export function isBare(name: string): boolean {
  return isParquet(name) && !/\.p[a-z]+$/i.test(name);
}

/** The kind of log that a directory's entries show, and the directory of its table. */
export function logIn(
  directory: string,
  names: readonly string[],
): [table: string, kind: LoggedKind] | undefined {
  if (names.includes('_delta_log')) return [directory, 'Delta Lake'];
  if (names.includes('.hoodie')) return [directory, 'Hudi'];
  if (posix.basename(directory) !== 'metadata') return undefined;
  const isIceberg = (name: string): boolean =>
    /^(v\d+|\d{5}-[\da-f-]+)(\.gz)?\.metadata\.json(\.gz)?$/.test(name);
  return names.some(isIceberg) ? [parentOf(directory), 'Iceberg'] : undefined;
}

export function layOut(listing: Listing, rootName: string): Layout {
  const parts = new Map<string, ListedFile[]>();
  const others: ListedFile[] = [];
  const parquet: [ListedFile, string | undefined][] = [];
  for (const file of listing.files) {
    const logged = ancestorsOf(file.name).filter((directory) => listing.logged.has(directory));
    if (!isParquet(file.name)) {
      if (!logged.some((table) => isWithin(file.name, posix.join(table, 'metadata'))))
        others.push(file);
    } else if (logged.length === 0) parquet.push([file, tableOf(file.name, listing, rootName)]);
  }
  const tables = new Set(parquet.map(([, table]) => table));
  for (const [file, table] of parquet) {
    if (isScratch(file.name, table, tables)) continue;
    if (table === undefined) others.push(file);
    else {
      const named = namedTable(file.name, table, rootName);
      if (!parts.get(named)?.push(file)) parts.set(named, [file]);
    }
  }
  return { files: others.sort((a, b) => (a.name < b.name ? -1 : 1)), parts };
}

/** The columns that a part has by where it lies in its table. A missing value is empty. */
export function partitionKeys(table: string, name: string): Map<string, string> {
  const keys = new Map<string, string>();
  const top = isWithin(name, table) ? table : parentOf(table);
  for (const directory of name
    .slice(top === '' ? 0 : top.length + 1)
    .split('/')
    .slice(0, -1)) {
    const [, key, value] = PARTITION.exec(directory) ?? [];
    if (key !== undefined)
      keys.set(unescaped(key), value === '__HIVE_DEFAULT_PARTITION__' ? '' : unescaped(value));
  }
  return keys;
}

export function isWithin(name: string, directory: string): boolean {
  return directory === '' || name === directory || name.startsWith(`${directory}/`);
}

/** The directory of the table that a Parquet file is a part of, if it is one. */
function tableOf(name: string, listing: Listing, rootName: string): string | undefined {
  const named = ancestorsOf(name).findLast((directory) => isParquetDirectory(directory, rootName));
  if (named !== undefined) return named;
  const directory = parentOf(name);
  let table = directory;
  while (PARTITION.test(posix.basename(table))) table = parentOf(table);
  if (table !== directory) return table;
  if (!listing.marked.has(directory) && !isPartName(posix.basename(name))) return undefined;
  table = table.replace(DATE_DIRECTORIES, '');
  while (PARTITION.test(posix.basename(table))) table = parentOf(table);
  return table;
}

function isParquetDirectory(directory: string, rootName: string): boolean {
  const base = posix.basename(directory) || rootName;
  return /\.parquet$/i.test(base) && !PARTITION.test(base);
}

/** A dump puts several tables in each partition: `dump/day=1/orders.parquet` is of `dump/orders`. */
function namedTable(name: string, directory: string, rootName: string): string {
  const base = posix.basename(name);
  const isPartitioned = PARTITION.test(posix.basename(parentOf(name)));
  if (!isPartitioned || isParquetDirectory(directory, rootName) || isPartName(base))
    return directory;
  const own = withoutNumbering(base.replace(ENDINGS, '').replace(GENERATED, '0'));
  const saysNothing = ['', 'data', 'part', posix.basename(directory) || rootName].includes(own);
  if (saysNothing || PARTITION.test(own)) return directory;
  // With a format's ending, it could be the name of a file's table too.
  return posix.join(directory, formatOf(own) === undefined ? own : own.replaceAll('.', '_'));
}

function withoutNumbering(stem: string): string {
  const words = [...stem.matchAll(/[^-_.+ ]+/g)];
  const own = words.filter(([word]) => !NUMBERING.test(word));
  const last = own.at(-1);
  if (last === undefined) return '';
  const [start, end] = [own[0].index, last.index + last[0].length];
  // Without a number, a word such as `part` belongs to the name.
  const isNumbered = (text: string): boolean => /\d/.test(text);
  return stem.slice(
    isNumbered(stem.slice(0, start)) ? start : 0,
    isNumbered(stem.slice(end)) ? end : undefined,
  );
}

/** A name that says nothing but which part it is: `part-00000-c000.snappy`, `data_0`, `2024-01`. */
function isPartName(name: string): boolean {
  if (isBare(name)) return true;
  const stem = name
    .toLowerCase()
    .replace(/\.[^.]*$/, '')
    .replace(GENERATED, '0');
  return /\d/.test(stem) && (stem.match(/\p{L}+/gu) ?? []).every((word) => PART_WORDS.has(word));
}

/** What writers leave beside a table's parts, or below them, while they work. */
function isScratch(
  name: string,
  table: string | undefined,
  tables: ReadonlySet<string | undefined>,
): boolean {
  if (TEMPORARY.test(posix.basename(name)) && (table !== undefined || tables.has(parentOf(name))))
    return true;
  return ancestorsOf(name).some((directory) => {
    const base = posix.basename(directory);
    if (!base.startsWith('_') || PARTITION.test(base)) return false;
    return ancestorsOf(directory).some((above) => tables.has(above));
  });
}

function parentOf(name: string): string {
  return name.slice(0, Math.max(0, name.lastIndexOf('/')));
}

/** From the folder itself down to the name's own directory. */
function ancestorsOf(name: string): string[] {
  return ['', ...Array.from(name.matchAll(/\//g), ({ index }) => name.slice(0, index))];
}

/** A `%` that starts no escape of UTF-8 stands for itself. */
function unescaped(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}
