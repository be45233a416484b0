/** Searches as users write them: checked, and hashed as an update's values would be. */
import { JoinwatchError, quoted } from '../model/errors.js';
import type { Names, Query } from '../model/query.js';
import {
  type HashedQuery,
  invalidQuery,
  type SearchOptions,
  type SearchResult,
} from '../model/search.js';
import { checkUpdate, type UpdateValue } from '../model/update.js';
import type { ValueSet } from '../model/value-set.js';
import type { Engine } from '../operators/engine.js';
import type { ValueHasher } from '../sketches/value-hasher.js';
import { hashValues } from './decode-update.js';

const FIELDS = ['table', 'column', 'values', 'counts', 'sketch'];

export async function search(
  engine: Engine,
  query: Query,
  options?: SearchOptions,
): Promise<SearchResult> {
  return engine.search(hashQuery(query, engine.hasher), options);
}

function hashQuery(query: Query, hasher: ValueHasher): HashedQuery {
  if (typeof query !== 'object' || query === null) throw invalidQuery('a query must be an object');
  const unknown = Object.keys(query).find((field) => !FIELDS.includes(field));
  if (unknown !== undefined) throw invalidQuery(`unknown field ${quoted(unknown)} in the query`);
  const { table, column, values, counts, sketch } = query as Names & Record<string, unknown>;
  if (![table, column].every((name) => name === undefined || typeof name === 'string')) {
    throw invalidQuery('"table" and "column" must be strings');
  }
  if (values !== undefined && sketch === undefined)
    return { table, column, values: hashList(values, counts, hasher) };
  if (values === undefined && counts === undefined) {
    if (sketch !== undefined) return { table, column, sketch: sketch as Uint8Array };
    if (table !== undefined && column !== undefined) return { table, column };
  }
  throw invalidQuery(
    'a query has either "values", or a "sketch", or the "table" and "column" of an indexed column',
  );
}

/** The list is held to the rules of an update's. */
export function hashList(values: unknown, counts: unknown, hasher: ValueHasher): ValueSet {
  try {
    checkUpdate({ op: 'add', table: '', column: '', values, counts });
  } catch (error) {
    throw error instanceof JoinwatchError && error.code === 'invalid-update'
      ? invalidQuery(error.message)
      : error;
  }
  return hashValues(values as UpdateValue[], counts as number[] | undefined, hasher);
}
