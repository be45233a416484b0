import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  concat,
  firstValueFrom,
  from,
  lastValueFrom,
  map,
  range,
  Subject,
  throwError,
  toArray,
} from 'rxjs';
import { describe, expect, it } from 'vitest';
import { indexUpdates, openIndex } from '../../src/index.js';
import { LIMITS } from '../../src/model/limits.js';
import { collect, nameOf, open, replace, words } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';

const PAIR = [replace('a', 'x', words(1, 10)), replace('b', 'y', words(1, 20))];

describe('an index', () => {
  it('tells subscribers what it stores, and completes on close', async () => {
    const index = await open();
    const live = lastValueFrom(index.events$.pipe(toArray()));
    expect(await index.apply(PAIR)).toEqual({
      applied: 2,
      rejected: [],
      sequence: '1'.padStart(20, '0'),
    });
    await index.apply([{ op: 'delete', table: 'b', column: 'y', values: words(1, 1) }]);
    await index.apply([{ op: 'delete', table: 'b', column: 'y', values: words(2, 3) }]);
    const stored = await collect(index.events());
    await index.close();
    expect(await live).toEqual(stored);
    expect(stored.map((event) => [event.type, event.data])).toMatchObject([
      ['joinwatch.relation.added', { overlap: 10, cause: 'data' }],
      ['joinwatch.relation.changed', { overlap: 9, previous: { step: 20 } }],
      ['joinwatch.relation.removed', { overlap: 7, reason: 'below-threshold' }],
    ]);
    await expect(index.relations()).rejects.toMatchObject({ code: 'closed' });
    await expect(index.apply(PAIR)).rejects.toMatchObject({ code: 'closed' });
  });

  it('rejects a bad update by its place, and applies the rest', async () => {
    const index = await open();
    const result = await index.apply([
      PAIR[0],
      { op: 'drop', table: 'a', column: undefined },
      PAIR[1],
    ]);
    expect(result).toMatchObject({
      applied: 2,
      rejected: [{ place: 'update 2', code: 'invalid-update' }],
    });
    expect((await index.relations({ table: 'b' })).map(nameOf)).toEqual(['a.x > b.y']);
  });

  it('finishes an apply that is under way before it closes', async () => {
    const state = temporaryDirectory();
    const first = await open({ state });
    const applying = first.apply(PAIR);
    await first.close();
    expect((await applying).applied).toBe(2);
    expect(await (await open({ state })).relations()).toHaveLength(1);
  });

  it('pulls from an iterable no faster than it commits', async () => {
    const index = await open();
    let pulledAtFirstCommit;
    let pulled = 0;
    index.events$.subscribe(() => {
      pulledAtFirstCommit ??= pulled;
    });
    function* flood() {
      yield* PAIR;
      for (; pulled < 100_000; pulled++)
        yield { op: 'add', table: 'c', column: 'z', values: [pulled] };
    }
    await index.apply(flood());
    expect(pulledAtFirstCommit).toBeLessThanOrEqual(40_000);
    expect((await index.status()).pairs).toBe(100_030);
  });

  it('refuses a second open in the same process, and stays usable', async () => {
    const state = temporaryDirectory();
    const index = await open({ state });
    await expect(openIndex({ state })).rejects.toMatchObject({ code: 'state-locked' });
    expect((await index.apply(PAIR)).applied).toBe(2);
  });

  it('refuses a state whose database has gone, and does not start afresh', async () => {
    const state = temporaryDirectory();
    await (await open({ state })).close();
    rmSync(join(state, 'db'), { recursive: true });
    await expect(openIndex({ state })).rejects.toMatchObject({ code: 'state-damaged' });
  });

  it('stores neither cell values nor the hash key', async () => {
    const state = temporaryDirectory();
    const index = await open({ state, hashKey: 'open sesame' });
    await index.apply(PAIR);
    await index.close();
    const stored = readdirSync(join(state, 'db'))
      .map((name) => readFileSync(join(state, 'db', name), 'latin1'))
      .join('');
    expect(stored).toContain('keyCheck');
    expect(stored).not.toMatch(/sesame|word 1/);
  });

  it('keeps the latest events, and refuses a position before them or beyond the end', async () => {
    const index = await open({ retainEvents: 1500, top: 0 });
    await index.apply(words(1, 51).map((table) => replace(table, 'x', words(1, 5))));
    const sequences = async (after) =>
      (await collect(index.events({ after }))).map((event) => Number(event.sequence));
    const kept = await sequences(undefined);
    expect([kept.length, kept[0], kept.at(-1)]).toEqual([1500, 1051, 2550]);
    expect(await sequences('1050')).toEqual(kept);
    expect(await sequences('2548')).toEqual([2549, 2550]);
    expect(await sequences('2550')).toEqual([]);
    for (const after of ['1049', '0', '2551'])
      await expect(sequences(after)).rejects.toMatchObject({ code: 'position-unavailable' });
  });
});

describe('the operator', () => {
  it('emits while its source is still open', async () => {
    const updates = new Subject();
    const first = firstValueFrom(updates.pipe(indexUpdates(await open())));
    for (const update of PAIR) updates.next(update);
    expect(nameOf((await first).data)).toBe('a.x > b.y');
  });

  it.each([
    ['a bad update', from([{ op: 'nope' }, { op: 'drop', table: 'a' }]), /update 3: unknown op/],
    ['an error', throwError(() => new Error('upstream')), /upstream/],
  ])('commits what came before %s, then fails', async (_, tail, message) => {
    const index = await open();
    await expect(lastValueFrom(concat(from(PAIR), tail).pipe(indexUpdates(index)))).rejects.toThrow(
      message,
    );
    expect(await index.relations()).toHaveLength(1);
  });

  it('goes on past a bad update if it is told where to report it', async () => {
    const places = [];
    const operator = indexUpdates(await open(), { onRejected: ({ place }) => places.push(place) });
    expect(await lastValueFrom(from([42, ...PAIR]).pipe(operator, toArray()))).toHaveLength(1);
    expect(places).toEqual(['update 1']);
  });

  it('stops a source that cannot be slowed at its limit', async () => {
    const flood = range(0, Number.POSITIVE_INFINITY).pipe(map(() => ({ op: 'drop', table: 'a' })));
    const message = expect.stringContaining(`update ${LIMITS.queuedUpdates + 1}:`);
    await expect(lastValueFrom(flood.pipe(indexUpdates(await open())))).rejects.toMatchObject({
      code: 'queue-full',
      message,
    });
  });
});
