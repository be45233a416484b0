/**
 * Ranks every column's candidates afresh, with no stored ranking loaded, and compares. Spares are
 * compared too, since they become relations without another search. Sketch mode is ranked as sketch
 * mode: what Lazo finds depends only on the sketches, so it misses the same pairs again.
 */
import { quoted } from '../model/errors.js';
import type { Findings } from '../model/findings.js';
import type { Work } from '../model/work.js';
import { Profile } from '../relations/profile.js';
import type { ProfileChange, Profiles } from '../relations/profiles.js';
import { Ranking } from '../relations/ranking.js';
import { LANES, MAX_SPARES } from '../relations/relation-set.js';
import type { Catalog } from '../state/catalog.js';
import { nameOf } from '../state/check-records.js';
import { decodeWords } from '../state/encoding.js';
import type { Identity } from '../state/identity.js';
import { KEYS } from '../state/keys.js';
import type { Store } from '../state/store.js';
import { loadParts } from './parts.js';
import { runInSlices } from './slices.js';

const STEPS_BETWEEN_REPORTS = 256;

/** `catalog` has the statistics that the values give. Returns how many relations should hold. */
export async function verifyRelations(
  store: Store,
  { settings, epoch }: Identity,
  catalog: Catalog,
  findings: Findings,
  advance: (step: string, share: number) => void,
): Promise<number> {
  const deep = { ...settings, top: settings.top && settings.top + MAX_SPARES };
  const parts = await loadParts(store, deep, epoch, []);
  const { profiles, finder, relations } = parts;
  const changes = new Map<number, ProfileChange>();
  for (const column of catalog.columns.values()) {
    const { id, stats } = column;
    const after = new Profile(id, nameOf(column), stats, profiles.get(id));
    profiles.set(id, after);
    Object.assign(parts.catalog.columns.get(id) ?? {}, { stats });
    changes.set(id, { id, before: undefined, after, slight: false });
  }
  const followed = <Result>(step: string, work: Work<Result>): Promise<Result> =>
    // The number of steps is not known, so the share only nears the whole.
    runInSlices(reporting(work, (steps) => advance(step, steps / (steps + 2 * changes.size))));
  await followed('index', finder.load());
  const { rankings } = await followed('relations', relations.evaluate(changes));
  const fresh = new Map(rankings.map(({ lane, column, words }) => [`${lane}${column}`, words]));
  let count = 0;
  for (const from of profiles.all()) {
    const [capped, pinned] = LANES.map((lane) => {
      const expected = new Ranking(fresh.get(`${lane}${from.id}`));
      if (lane === 'capped' && settings.top > 0)
        expected.held = Math.min(settings.top, expected.size);
      for (const fault of faultsOf(store, KEYS.ranking[lane].of(from.id), expected, profiles))
        findings.add('relation', lane === 'pinned' ? `under a pin, ${fault}` : fault, from);
      return expected;
    });
    count += Ranking.union(capped, pinned).held;
  }
  return count;
}

function* reporting<Result>(work: Work<Result>, report: (steps: number) => void): Work<Result> {
  for (let steps = 0; ; steps++) {
    const step = work.next();
    if (step.done) return step.value;
    if (steps % STEPS_BETWEEN_REPORTS === 0) report(steps);
    yield;
  }
}

function faultsOf(store: Store, key: string, expected: Ranking, profiles: Profiles): string[] {
  let stored: Ranking;
  try {
    const bytes = store.committed(key);
    stored = new Ranking(bytes && decodeWords(bytes));
  } catch {
    return ['its relations cannot be read'];
  }
  if (!Number.isInteger(stored.size) || stored.held < 0 || stored.held > stored.size)
    return ['its relations cannot be read'];
  const faults = heldFaults(stored, expected, profiles);
  if (faults.length > 0) return faults;
  let sound = stored.complete ? stored.size === expected.size : stored.size <= expected.size;
  sound &&= stored.held === expected.held;
  for (let at = 0; sound && at < stored.size; at++)
    sound = stored.to(at) === expected.to(at) && sameFigures(stored, at, expected, at);
  return sound ? [] : ['its ranking of candidates is not the one that the values give'];
}

function heldFaults(stored: Ranking, expected: Ranking, profiles: Profiles): string[] {
  const relationTo = (id: number): string => {
    const to = profiles.find(id);
    return `the relation to ${to ? `${quoted(to.column)} of ${quoted(to.table)}` : 'an unknown column'}`;
  };
  const wanted = new Map(Array.from({ length: expected.held }, (_, at) => [expected.to(at), at]));
  const faults: string[] = [];
  for (let at = 0; at < stored.held; at++) {
    const to = stored.to(at);
    const place = wanted.get(to);
    wanted.delete(to);
    if (place === undefined) faults.push(`${relationTo(to)} is stored, but does not hold`);
    else if (!sameFigures(stored, at, expected, place))
      faults.push(`${relationTo(to)} is stored with a wrong overlap, score or kind`);
  }
  for (const to of wanted.keys()) faults.push(`${relationTo(to)} holds, but is not stored`);
  return faults;
}

function sameFigures(a: Ranking, i: number, b: Ranking, j: number): boolean {
  return a.overlap(i) === b.overlap(j) && a.verdict(i) === b.verdict(j);
}
