import { concatMap, type OperatorFunction } from 'rxjs';
import { unpackChunk } from '../state/event-chunk.js';
import { KEYS } from '../state/keys.js';
import type { Commit } from './commit.js';
import type { Parts } from './parts.js';
import type { Related } from './relate.js';
import { runInSlices } from './stage.js';

type Needs = Pick<Parts, 'settings' | 'epoch' | 'store' | 'catalog' | 'log'>;

/** The last stage: data, sketches, relations, source positions and events reach the disk together. */
export function commitBatch({
  settings,
  epoch,
  store,
  catalog,
  log,
}: Needs): OperatorFunction<Related, Commit> {
  return concatMap(async ({ job, refused, transitions }): Promise<Commit> => {
    const origin = { name: settings.name, epoch, time: new Date().toISOString(), cause: job.cause };
    const chunks = await runInSlices(log.append(origin, transitions, settings.retainEvents));
    const records = typeof job.records === 'function' ? job.records(refused) : job.records;
    for (const { key, value } of records ?? []) store.set(KEYS.record(key), value);
    await store.commit();
    catalog.recycleIds();
    const counts = { added: 0, changed: 0, removed: 0 };
    for (const { type } of transitions) counts[type]++;
    return {
      cause: job.cause,
      sequence: log.position.last,
      ...counts,
      refused,
      *events() {
        for (const chunk of chunks) yield* unpackChunk(chunk);
      },
    };
  });
}
