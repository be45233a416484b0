import type { Engine } from '../../operators/engine.js';
import { explained } from '../../relations/why.js';
import { search } from '../../streams/search.js';
import { statusOf } from '../../streams/status.js';
import { unionable } from '../../streams/unionable.js';
import { applyJsonLines } from '../../streams/updates.js';
import type { IndexAccess } from './index-access.js';

/** An index that this process has open. */
export function localIndex(engine: Engine): IndexAccess {
  return {
    remote: false,
    settings: engine.settings,
    sequence: engine.sequence,
    status: () => statusOf(engine),
    tables: () => engine.tables(),
    columns: (table) => engine.columns(table),
    relations: async (table, explain) =>
      explain ? (await engine.relationsAt(table)).pairs.map(explained) : engine.relations(table),
    events: (after) => engine.events(after),
    search: (query, options) => search(engine, query, options),
    unionable: (query, options) => unionable(engine, query, options),
    apply: (input, name, report) => applyJsonLines(engine, input, name, report),
    decisions: () => engine.decisions(),
    decide: (change) => engine.decide(change),
    close: () => engine.close(),
  };
}
