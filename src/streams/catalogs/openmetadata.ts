/** Relations as OpenMetadata's table constraints, gathered by table. */
import {
  databaseName,
  type Format,
  groupsOf,
  jsonArray,
  keepIf,
  type Naming,
  perTable,
  withoutRepeats,
} from './format.js';

/** Service, database, schema and table. */
const NAME_PARTS = 4;
const MAX_NAME_LENGTH = 3072;

/** How OpenMetadata's connectors store what its names may not hold. */
const RESERVED: Record<string, string> = {
  '::': 'colon',
  '>': 'arrow',
  '"': 'quote',
  '\n': 'newline',
  '\r': 'carriage_return',
  '\t': 'tab',
};

export const openMetadataFormat: Format = {
  mediaType: 'application/json',
  defaultKind: 'foreign-key',
  needsMap: true,
  draft(all, drafting) {
    const nameOf = perTable((table) => tableName(table, drafting));
    const writable = keepIf(all, drafting, 'unwritable-name', ({ from, to }) =>
      [from, to].every(({ table, column }) => {
        const parts = [...nameOf(table), column];
        const fits = parts.length === NAME_PARTS + 1 && !parts.includes('');
        return fits && qualified(parts).length <= MAX_NAME_LENGTH;
      }),
    );
    const relations = withoutRepeats(writable, drafting, nameOf, 'directed');
    const tables = groupsOf(relations, ({ from }) => qualified(nameOf(from.table)));
    const pieces = jsonArray(tables, (group) => [
      {
        fullyQualifiedName: qualified(nameOf(group[0].from.table)),
        tableConstraints: group.map(({ from, to, cardinality }) => ({
          constraintType: 'FOREIGN_KEY',
          columns: [stored(from.column)],
          referredColumns: [qualified([...nameOf(to.table), to.column])],
          relationshipType: cardinality.toUpperCase().replaceAll('-', '_'),
        })),
      },
    ]);
    return { relations, pieces };
  },
};

/** A short name is filled up from the left: the index's name as the service, then `default`. */
function tableName(table: string, naming: Naming): string[] {
  const parts = databaseName(table, naming);
  const missing = Math.max(0, NAME_PARTS - parts.length);
  return [...[naming.index, 'default', 'default'].slice(0, missing), ...parts];
}

function stored(name: string): string {
  return name.replace(/::|[>"\n\r\t]/g, (found) => `__reserved__${RESERVED[found]}__`);
}

function qualified(parts: readonly string[]): string {
  return parts.map((part) => (part.includes('.') ? `"${stored(part)}"` : stored(part))).join('.');
}
