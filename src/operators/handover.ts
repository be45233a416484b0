/** The events that lead from what another state has published to this state's relations. */

import type { RecordWrite } from '../model/batch.js';
import { ColumnFilter } from '../model/column-filter.js';
import type { Cause } from '../model/event.js';
import { relationId } from '../model/relation.js';
import { markOf, type Pair, type Transition } from '../model/verdict.js';
import type { Work } from '../model/work.js';
import { removalReason } from '../relations/rules.js';
import { type Identity, writeIdentity } from '../state/identity.js';
import type { Parts } from './parts.js';
import { runInSlices } from './slices.js';

export interface Succession {
  /** As published, by relation id. */
  readonly relations: ReadonlyMap<string, Pair>;
  /** The highest published. */
  readonly sequence: number;
  /** To be committed with it. The difference will start after the sequence that this is given. */
  records(after: number): RecordWrite[];
}

/** Holds the writes for the next commit, and gives the number of events. */
export async function handOver(
  parts: Parts,
  identity: Identity,
  published: ReadonlyMap<string, Pair>,
  after: number,
): Promise<number> {
  const cause = await causeOfDifference(parts, published.size);
  const transitions = await runInSlices(differenceFrom(parts, published));
  const { epoch, settings } = identity;
  const origin = { name: settings.name, epoch, time: new Date().toISOString(), cause };
  await runInSlices(parts.log.handOver(origin, transitions, after));
  writeIdentity(parts.store, identity);
  parts.epoch = epoch;
  return transitions.length;
}

/** Removals come first, as they do within a batch. */
function* differenceFrom(parts: Parts, published: ReadonlyMap<string, Pair>): Work<Transition[]> {
  const held = new Set<string>();
  const news: Transition[] = [];
  for (const pair of parts.relations.pairs()) {
    const id = relationId(pair.from, pair.to);
    const earlier = published.get(id);
    if (earlier === undefined) news.push({ ...pair, type: 'added' });
    else if (markOf(earlier.verdict) !== markOf(pair.verdict))
      news.push({ ...pair, type: 'changed', previousMark: markOf(earlier.verdict) });
    if (earlier !== undefined) held.add(id);
    yield;
  }
  const filter = new ColumnFilter(parts.settings);
  const removals: Transition[] = [];
  for (const [id, pair] of published) {
    if (!held.has(id)) removals.push(yield* removalOf(parts, filter, pair));
    yield;
  }
  return removals.concat(news);
}

/** A state whose last news was a first load has nothing else to tell. */
async function causeOfDifference({ log }: Parts, published: number): Promise<Cause> {
  if (published === 0) return 'backfill';
  const { last, expired } = log.position;
  for await (const { data } of log.read(Math.max(expired, last - 1)))
    if (data.cause === 'backfill') return 'backfill';
  return 'data';
}

/** It carries the pair's current figures, or its published ones if a side has gone. */
function* removalOf(parts: Parts, filter: ColumnFilter, pair: Pair): Work<Transition> {
  const { catalog, profiles, finder } = parts;
  const sides = [pair.from, pair.to];
  const gone = sides.filter((side) => catalog.findColumn(side) === undefined);
  if (gone.length > 0) {
    const isDropped = gone.some(({ table, column }) => filter.keepsColumn(table, column));
    return { ...pair, type: 'removed', reason: isDropped ? 'dropped' : 'excluded' };
  }
  const [from, to] = sides.map((side) => profiles.get(catalog.requireColumn(side).id));
  const overlap = yield* finder.overlap(from.id, to.id);
  const reason = removalReason(from, to, overlap, parts);
  return { type: 'removed', from, to, overlap, verdict: pair.verdict, reason };
}
