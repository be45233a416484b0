/** Relations as SQL: one SELECT each. */
import type { Relation } from '../../model/relation.js';
import { joinSql, type SqlOptions } from '../../relations/sql.js';
import { databaseName, type Format, keepIf, perTable, withoutRepeats } from './format.js';

export const sqlFormat: Format = {
  mediaType: 'text/plain',
  defaultKind: 'any',
  draft(all, drafting) {
    const nameOf = perTable((table) => databaseName(table, drafting));
    const writable = keepIf(all, drafting, 'unwritable-name', ({ from, to }) =>
      [from, to].every(({ table, column }) =>
        [...nameOf(table), column].every((name) => name !== '' && !name.includes('\0')),
      ),
    );
    const relations = withoutRepeats(writable, drafting, nameOf, 'undirected');
    return { relations, pieces: statements(relations, { nameOf }) };
  },
};

/** The comment holds no name, since a line break in one would end it. */
function* statements(relations: readonly Relation[], options: SqlOptions): Generator<string> {
  for (const [at, relation] of relations.entries()) {
    const { kind, cardinality, score, overlap, from } = relation;
    if (at > 0) yield '';
    yield `-- inferred ${kind}, ${cardinality}, score ${score}: ${overlap} of ${from.distinct} values match`;
    yield joinSql([relation], options);
  }
}
