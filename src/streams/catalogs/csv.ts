/** Relations as CSV: one row each, with every figure. */
import type { Relation } from '../../model/relation.js';
import { csvRecord } from '../../tables/csv-writer.js';
import { type Format, perTable } from './format.js';

const FIGURES = [
  'kind',
  'cardinality',
  'score',
  'containment',
  'jaccard',
  'overlap',
  'exact',
  'id',
] as const;
const NAMES = ['from_table', 'from_column', 'to_table', 'to_column'];

export const csvFormat: Format = {
  mediaType: 'text/csv',
  defaultKind: 'any',
  draft(relations, { map }) {
    const nameOf = perTable((table) => map.partsOf(table)?.join('.') ?? table);
    return { relations, pieces: rows(relations, nameOf) };
  },
};

function* rows(
  relations: readonly Relation[],
  nameOf: (table: string) => string,
): Generator<string> {
  yield csvRecord([...NAMES, 'from_distinct', 'to_distinct', ...FIGURES]);
  for (const relation of relations) {
    const { from, to } = relation;
    const names = [nameOf(from.table), from.column, nameOf(to.table), to.column];
    yield csvRecord([...names, from.distinct, to.distinct, ...FIGURES.map((key) => relation[key])]);
  }
}
