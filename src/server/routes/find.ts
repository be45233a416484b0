/** Where to start in an index that one does not know: by a name, or from the keys most pointed at. */
import type { FastifyInstance } from 'fastify';
import { type ColumnName, compareNames } from '../../model/relation.js';
import type { Work } from '../../model/work.js';
import type { Engine } from '../../operators/engine.js';
import { runInSlices } from '../../operators/stage.js';
import { hubsOf } from '../../relations/hubs.js';
import type { Api } from '../api/api.js';
import { perCommit } from '../api/per-commit.js';
import { COUNT, exactly, listOf, object, responses, TEXT } from '../api/schemas.js';

const MOST_NAMES = 500;
const MOST_HUBS = 100;

const NAMES = {
  operationId: 'findColumns',
  summary: 'Columns by name',
  querystring: exactly({
    words: {
      ...TEXT,
      maxLength: 4096,
      description:
        "Each is in the column's name or its table's, in any case, and one in the first.",
    },
  }),
  response: responses(`At most ${MOST_NAMES}, the closest first, and how many there are in all.`, {
    'application/json': object({
      columns: listOf(object({ table: TEXT, column: TEXT })),
      total: COUNT,
    }),
  }),
};

const HUBS = {
  operationId: 'listHubs',
  summary: 'The tables that most others point at with a foreign key',
  response: responses(`At most ${MOST_HUBS}, each with its key that is most pointed at.`, {
    'application/json': object({
      hubs: listOf(
        object({
          table: TEXT,
          column: TEXT,
          tables: { ...COUNT, description: 'Those that point at that column.' },
        }),
      ),
    }),
  }),
};

export function findRoutes(app: FastifyInstance, api: Api): void {
  app.get<{ Querystring: { words: string } }>('/names', { schema: NAMES }, async ({ query }) => {
    const tables = (await api.engine.tables()).map(({ table }) => table);
    return runInSlices(columnsNamed(api.engine, tables, query.words));
  });
  const currentHubs = perCommit(async (engine) =>
    runInSlices(hubsOf((await engine.relationsAt()).pairs, MOST_HUBS)),
  );
  app.get('/hubs', { schema: HUBS }, async () => ({ hubs: await currentHubs(api.engine) }));
}

function* columnsNamed(
  engine: Engine,
  tables: readonly string[],
  text: string,
): Work<{ columns: ColumnName[]; total: number }> {
  const words = [...new Set(text.toLowerCase().match(/\S+/g))];
  const found: (ColumnName & { unmatched: number })[] = [];
  const keepClosest = (): void => {
    found.sort((a, b) => a.unmatched - b.unmatched || compareNames(a, b)).splice(MOST_NAMES);
  };
  let total = 0;
  for (const table of tables) {
    const tableName = table.toLowerCase();
    for (const column of engine.columnsOf(table)) {
      const name = column.toLowerCase();
      if (!words.every((word) => name.includes(word) || tableName.includes(word))) continue;
      const own = words.filter((word) => name.includes(word));
      if (own.length === 0) continue;
      found.push({ table, column, unmatched: name.length - own.join('').length });
      total++;
    }
    if (found.length > 2 * MOST_NAMES) keepClosest();
    yield;
  }
  keepClosest();
  return { columns: found.map(({ table, column }) => ({ table, column })), total };
}
