/** The features of a column that relations are judged on. A profile never changes; a column gets a new one. */
import type { ColumnStats } from '../model/column-stats.js';
import type { ColumnName, RelationEnd } from '../model/relation.js';
import { MAX_INTEGER_DIGITS, ValueClass } from '../model/value-class.js';
import { Home, type NameTraits, nameTraitsOf } from './names.js';

export type ColumnType = 'empty' | 'measurement' | 'flag' | 'integer' | 'date' | 'text';

/** How readily the values fall inside another column's by chance. */
export type Texture =
  /** Measurements, flags, and integers that are amounts, times or row numbers. */
  | 'inert'
  /** Other small integers. */
  | 'dense'
  /** Long integers of about one width, which use little of their range: postcodes, ISBNs. */
  | 'sparse'
  | 'dates'
  /** `r1`, `g07`. */
  | 'serial'
  /** `b`, `ny`, `10-14`, `007`. */
  | 'terse'
  /** `c1042`, a UUID. */
  | 'codes'
  | 'words';

/** Reading a name is costly, and most commands need few of them, so that waits until it is asked for. */
export class Profile implements RelationEnd {
  readonly id: number;
  readonly table: string;
  readonly column: string;
  readonly distinct: number;
  /** Each value occurs once. */
  readonly unique: boolean;
  /** Distinct values per cell, from 0 to 1. */
  readonly uniqueness: number;
  readonly type: ColumnType;
  readonly #stats: ColumnStats;
  #names: NameTraits | undefined;
  #texture: Texture | undefined;

  constructor(id: number, name: ColumnName, stats: ColumnStats, previous?: Profile) {
    this.id = id;
    this.table = name.table;
    this.column = name.column;
    this.distinct = stats.distinct;
    this.unique = stats.cells === stats.distinct;
    this.uniqueness = stats.cells === 0 ? 0 : stats.distinct / stats.cells;
    this.type = typeOf(stats);
    this.#stats = stats;
    if (previous !== undefined) this.#names = previous.#names;
  }

  get names(): NameTraits {
    this.#names ??= nameTraitsOf(this.table, this.column);
    return this.#names;
  }

  get texture(): Texture {
    this.#texture ??=
      this.type === 'integer'
        ? textureOfIntegers(this.#stats, this.names)
        : textureOf(this.type, this.#stats);
    return this.#texture;
  }

  /** It is unique, and named for its own table. */
  get ownKey(): boolean {
    return this.unique && this.names.home !== Home.none;
  }
}

/** Whole numbers are common among measurements, so a modest share of decimals marks them. */
const MEASUREMENT_SHARE = 0.2;
/** Of a column's values, the share that must be years, or long and of one width, for it to be so. */
const NEARLY_ALL = 0.9;
const LONG_DIGITS = 5;
/** Sparse numbers use at most this share of those of their width. All US postcodes use under half. */
const SPARSE_SHARE = 0.5;

/** By shares, so that one stray cell cannot flip a column of any size worth typing. */
function typeOf({ distinct, classCounts }: ColumnStats): ColumnType {
  if (distinct === 0) return 'empty';
  const decimals = classCounts[ValueClass.decimal];
  let integers = 0;
  for (let at: number = ValueClass.negative; at < ValueClass.serial; at++)
    integers += classCounts[at];
  if (2 * (decimals + integers) > distinct) {
    return decimals > MEASUREMENT_SHARE * distinct ? 'measurement' : 'integer';
  }
  if (2 * classCounts[ValueClass.flag] >= distinct) return 'flag';
  const dates = classCounts[ValueClass.date] + classCounts[ValueClass.timestamp];
  return 2 * dates > distinct ? 'date' : 'text';
}

function textureOf(type: ColumnType, stats: ColumnStats): Texture {
  if (type === 'date') return 'dates';
  if (type !== 'text') return 'inert';
  const { distinct, classCounts } = stats;
  const { serial, code, text, timestamp, date } = ValueClass;
  if (2 * classCounts[serial] > distinct) return 'serial';
  if (2 * classCounts[code] > distinct) return 'codes';
  const long = classCounts[text] + classCounts[code] + classCounts[date] + classCounts[timestamp];
  return 2 * long > distinct ? 'words' : 'terse';
}

function textureOfIntegers(stats: ColumnStats, { says, keyLike }: NameTraits): Texture {
  if (says === 'amount' || says === 'time') return 'inert';
  if (says !== 'grade' && isSparse(stats)) return 'sparse';
  const years = stats.classCounts[ValueClass.year] >= NEARLY_ALL * stats.distinct;
  return says === 'row' || (years && !keyLike) ? 'inert' : 'dense';
}

/** Amounts spread over many widths. Codes keep to one or two, with leading zeros if need be. */
function isSparse({ distinct, classCounts }: ColumnStats): boolean {
  for (let digits = LONG_DIGITS; digits <= MAX_INTEGER_DIGITS; digits++) {
    const count = classCounts[ValueClass.integer + digits - 1];
    const shorter = classCounts[ValueClass.integer + digits - 2];
    if (count < shorter || count + shorter + classCounts[ValueClass.padded] < NEARLY_ALL * distinct)
      continue;
    // A counter that has run into this width has used up the one before.
    const room = 9 * 10 ** (digits - 1);
    return count <= SPARSE_SHARE * room && shorter <= (SPARSE_SHARE * room) / 10;
  }
  return false;
}
