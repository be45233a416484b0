/** The features of a column that relations are judged on. A profile never changes; a column gets a new one. */
import type { ColumnStats } from '../model/column-stats.js';
import type { ColumnName, RelationEnd } from '../model/relation.js';
import { ValueClass } from '../model/value-class.js';
import { type NameTraits, nameTraitsOf } from './names.js';

export type ColumnType = 'empty' | 'measurement' | 'flag' | 'integer' | 'date' | 'text';

export interface Profile extends RelationEnd {
  readonly id: number;
  /** Each value occurs once. */
  readonly unique: boolean;
  /** Distinct values per cell, from 0 to 1. */
  readonly uniqueness: number;
  readonly type: ColumnType;
  readonly names: NameTraits;
}

/** Whole numbers are common among measurements, so a modest share of decimals marks them. */
const MEASUREMENT_SHARE = 0.2;

export function profileOf(
  id: number,
  name: ColumnName,
  stats: ColumnStats,
  previous?: Profile,
): Profile {
  return {
    id,
    table: name.table,
    column: name.column,
    distinct: stats.distinct,
    unique: stats.cells === stats.distinct,
    uniqueness: stats.cells === 0 ? 0 : stats.distinct / stats.cells,
    type: typeOf(stats),
    names: previous?.names ?? nameTraitsOf(name.table, name.column),
  };
}

/** By shares, so that one stray cell cannot flip a column of any size worth typing. */
function typeOf({ distinct, classCounts }: ColumnStats): ColumnType {
  if (distinct === 0) return 'empty';
  const decimals = classCounts[ValueClass.decimal];
  let integers = 0;
  for (let at: number = ValueClass.negative; at < classCounts.length; at++)
    integers += classCounts[at];
  if (2 * (decimals + integers) > distinct) {
    return decimals > MEASUREMENT_SHARE * distinct ? 'measurement' : 'integer';
  }
  if (2 * classCounts[ValueClass.flag] >= distinct) return 'flag';
  const dates = classCounts[ValueClass.date] + classCounts[ValueClass.timestamp];
  return 2 * dates > distinct ? 'date' : 'text';
}
