/** How the parts of a table are named and stamped, and the columns that their folders give them. */
import { createHash } from 'node:crypto';
import type { ColumnFilter } from '../../model/column-filter.js';
import { isoTimestampText } from '../../model/typed-values.js';
import type { Work } from '../../model/work.js';
import { CellTally } from '../../tables/cell-tally.js';
import { decodeUtf8 } from '../../tables/column-collector.js';
import type { FormatTable, TableColumn, ValueForm } from '../../tables/format.js';

const PARTS_STAMP = 'parts:';
/** A tally's counts have 32 bits. */
const ROWS_PER_TALLY = 2 ** 30;

/** A part that a target has taken. */
export interface HeldPart {
  /** Empty if the part must be read again. */
  readonly stamp: string;
  /** How many values removing it brings into memory. */
  readonly size: number;
}

/**
 * A path's steps are digested, because a partition's folder is a cell's value, and one by one, so
 * that the parts below a directory can still be told.
 */
export function partId(name: string): string {
  return name
    .split('/')
    .map((step) => createHash('sha256').update(step).digest('base64url').slice(0, 16))
    .join('/');
}

/** A table's stamp, which covers those of all its parts and can be revised one part at a time. */
export class PartsStamp {
  #digest: bigint;

  constructor(stamp = `${PARTS_STAMP}0`) {
    this.#digest = BigInt(`0x${stamp.slice(PARTS_STAMP.length)}`);
  }

  static of(stamps: Iterable<readonly [id: string, stamp: string]>): string {
    const all = new PartsStamp();
    for (const [id, stamp] of stamps) all.toggle(id, stamp);
    return all.toString();
  }

  /** Puts a part in, or takes it out if it is there. */
  toggle(id: string, stamp: string): void {
    const digest = createHash('sha256').update(`${id} ${stamp}`).digest('hex');
    this.#digest ^= BigInt(`0x${digest.slice(0, 32)}`);
  }

  toString(): string {
    return PARTS_STAMP + this.#digest.toString(16);
  }
}

/** Notices parts that have so little in common that they may be separate tables. */
export class PartLikeness {
  /** By table, the columns of the first part seen. There are none once another has differed. */
  readonly #first = new Map<string, ReadonlySet<string>>();

  /** Holds at most once for a table. */
  isOdd(table: string, columns: readonly { readonly name: string }[]): boolean {
    const first = this.#first.get(table) ?? new Set(columns.map(({ name }) => name));
    const shared = columns.filter(({ name }) => first.has(name)).length;
    const odd = 2 * shared < Math.min(first.size, columns.length);
    this.#first.set(table, odd ? new Set() : first);
    return odd;
  }
}

/** A part's columns, with its partition keys. A key that the file holds too is taken from the file. */
export function* withKeys<Values>(
  { columns, rows }: Pick<FormatTable<Values>, 'columns' | 'rows'>,
  { table, keys }: { readonly table: string; readonly keys: ReadonlyMap<string, string> },
  form: ValueForm<Values>,
  filter: ColumnFilter,
): Work<TableColumn<Values>[]> {
  const all = [...columns];
  for (const [name, text] of keys) {
    if (!filter.keepsColumn(table, name) || all.some((column) => column.name === name)) continue;
    const builder = form.begin();
    for (let left = text === '' ? 0 : rows; left > 0; left -= ROWS_PER_TALLY) {
      const cells = new CellTally();
      cells.addText(isoTimestampText(text), Math.min(left, ROWS_PER_TALLY));
      yield* builder.add(cells, decodeUtf8);
    }
    all.push({ name, values: yield* builder.finish() });
  }
  return all;
}
