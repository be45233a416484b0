/** Questions for unionable tables as users write them: checked, and hashed as updates would be. */
import type { NamedValues } from '../model/batch.js';
import { JoinwatchError, quoted } from '../model/errors.js';
import { LIMITS } from '../model/limits.js';
import type { UnionableQuery } from '../model/query.js';
import { invalidQuery } from '../model/search.js';
import type { UnionableOptions, UnionableTable } from '../model/unionable.js';
import type { Work } from '../model/work.js';
import type { Engine } from '../operators/engine.js';
import { runInSlices } from '../operators/slices.js';
import type { ValueHasher } from '../sketches/value-hasher.js';
import { hashList } from './search.js';

const MAX_COLUMNS = 100_000;

export async function unionable(
  engine: Engine,
  query: UnionableQuery,
  options?: UnionableOptions,
): Promise<UnionableTable[]> {
  const { table, columns } = fieldsOf(query, ['table', 'columns'], 'the query');
  if (typeof table === 'string' && columns === undefined) return engine.unionable(table, options);
  if (table !== undefined || !Array.isArray(columns) || columns.length === 0)
    throw invalidQuery('a query has either the name of an indexed "table", or a list of "columns"');
  if (columns.length > MAX_COLUMNS) {
    const message = `the query has more than the limit of ${MAX_COLUMNS} columns`;
    throw new JoinwatchError('limit-exceeded', message);
  }
  return engine.unionable(await runInSlices(hashColumns(columns, engine.hasher)), options);
}

function* hashColumns(columns: readonly unknown[], hasher: ValueHasher): Work<NamedValues[]> {
  const hashed = new Map<string, NamedValues>();
  for (const [at, given] of columns.entries()) {
    const place = `columns[${at}]`;
    const { column: name, values, counts } = fieldsOf(given, ['column', 'values', 'counts'], place);
    if (typeof name !== 'string' || name.length > LIMITS.nameLength)
      throw invalidQuery(
        `${place}: "column" must be a name of up to ${LIMITS.nameLength} characters`,
      );
    if (hashed.has(name)) throw invalidQuery(`${place}: the column ${quoted(name)} is given twice`);
    try {
      hashed.set(name, { name, values: hashList(values, counts, hasher) });
    } catch (error) {
      if (!(error instanceof JoinwatchError)) throw error;
      throw new JoinwatchError(error.code, `${place}: ${error.message}`);
    }
    yield;
  }
  return [...hashed.values()];
}

function fieldsOf(given: unknown, known: string[], place: string): Record<string, unknown> {
  if (typeof given !== 'object' || given === null) throw invalidQuery(`${place} must be an object`);
  const unknown = Object.keys(given).find((field) => !known.includes(field));
  if (unknown !== undefined) throw invalidQuery(`unknown field ${quoted(unknown)} in ${place}`);
  return given as Record<string, unknown>;
}
