import { Headers } from '../joins/unionable/headers.js';
import type { ColumnName } from '../model/relation.js';
import type { Settings } from '../model/settings.js';
import { intersectionSize } from '../model/value-set.js';
import type { Work } from '../model/work.js';
import type { Decisions } from '../relations/decisions.js';
import { ExactFinder } from '../relations/exact-finder.js';
import type { Finder, StoredValues } from '../relations/finder.js';
import { Profile } from '../relations/profile.js';
import { Profiles } from '../relations/profiles.js';
import { LANES, type Lane, RelationSet } from '../relations/relation-set.js';
import { SketchFinder } from '../relations/sketch-finder.js';
import { Catalog, type Column } from '../state/catalog.js';
import { ColumnSets } from '../state/column-sets.js';
import { decodeWords } from '../state/encoding.js';
import { EventLog } from '../state/event-log.js';
import { KEYS } from '../state/keys.js';
import { StagedParts } from '../state/staged-parts.js';
import type { Store } from '../state/store.js';
import { loadDecisions } from './decide.js';
import { LiveSketches } from './live-sketches.js';
import { runInSlices } from './stage.js';

/** What the stages work on. Each takes only the parts that it names. */
export interface Parts {
  readonly settings: Settings;
  /** A takeover changes it. */
  epoch: string;
  readonly store: Store;
  readonly catalog: Catalog;
  readonly sets: ColumnSets;
  readonly staged: StagedParts;
  readonly sketches: LiveSketches;
  readonly profiles: Profiles;
  readonly headers: Headers;
  readonly values: StoredValues;
  readonly finder: Finder;
  readonly decisions: Decisions;
  readonly relations: RelationSet;
  readonly log: EventLog;
}

/** Reads all that is needed to answer about relations. The finder is left for its own `load`. */
export async function loadParts(
  store: Store,
  settings: Settings,
  epoch: string,
  lanes: readonly Lane[] = LANES,
): Promise<Parts> {
  const catalog = await Catalog.load(store);
  const sets = new ColumnSets(store);
  const profiles = await runInSlices(profilesOf(catalog));
  const sketches = new LiveSketches(store, sets);
  const columnOf = (id: number): Column => catalog.columns.get(id) as Column;
  const values: StoredValues = {
    read: (id) => sets.read(columnOf(id)),
    *countIn(id, hashes) {
      const column = columnOf(id);
      if (column.stats.distinct <= hashes.size)
        return intersectionSize(hashes, yield* sets.read(column));
      return (yield* sets.counts(column, hashes)).reduce(
        (shared, count) => shared + Math.sign(count),
        0,
      );
    },
  };
  const finder =
    settings.mode === 'sketch'
      ? new SketchFinder(profiles, settings, values, (id) =>
          sketches.resembling(columnOf(id), catalog.columns.values()),
        )
      : new ExactFinder(profiles, settings, values);
  const decisions = await loadDecisions(store);
  const named = (name: ColumnName): Profile | undefined => {
    const column = catalog.findColumn(name);
    return column && profiles.get(column.id);
  };
  const relations = new RelationSet({ profiles, finder, decisions, settings, named });
  for (const lane of lanes) {
    const keys = KEYS.ranking[lane];
    for await (const page of store.pages(keys.prefix)) {
      for (const [key, bytes] of page)
        relations.restore(lane, keys.numberOf(key), decodeWords(bytes));
    }
  }
  const staged = await StagedParts.load(store);
  return {
    settings,
    epoch,
    store,
    catalog,
    sets,
    staged,
    sketches,
    profiles,
    headers: new Headers(),
    values,
    finder,
    decisions,
    relations,
    log: new EventLog(store),
  };
}

function* profilesOf(catalog: Catalog): Work<Profiles> {
  const profiles = new Profiles();
  for (const { id, table, name, stats } of catalog.columns.values()) {
    profiles.set(id, new Profile(id, { table: table.name, column: name }, stats));
    yield;
  }
  return profiles;
}
