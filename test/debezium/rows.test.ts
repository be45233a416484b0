import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { collect, submitUpdates, withEngine } from '../support/engine.js';
import { numbers } from '../support/open.js';
import { envelope, event, message, Reader, TOPIC, UNAVAILABLE, withSchema } from './reader.js';

const HOUR = 3_600_000;
const put = (id, name, parts = {}) => event('c', id, { after: { id, name }, ...parts });
const ofKind = (reader, text) => reader.warnings.filter((warning) => warning.includes(text));

describe('rows with a key', () => {
  it('nets a batch, so that a repeated snapshot holds no change', async () => {
    const reader = await Reader.open();
    const snapshot = numbers(1, 5).map((id) => event('r', id, { after: { id, name: 'x' } }));
    await reader.read(snapshot);
    const { batch } = await reader.source.decode(TOPIC, [...snapshot, ...snapshot]);
    expect(batch).toMatchObject({ cause: 'backfill', changes: [] });
  });

  it('ends a batch where a snapshot gives way to live changes', async () => {
    const reader = await Reader.open();
    await reader.read([event('r', 1, { after: { id: 1 } }), event('c', 2, { after: { id: 2 } })]);
    expect(reader.commits.map(({ cause }) => cause)).toEqual(['backfill', 'data']);
  });

  it('does not go back in time when earlier changes come again', async () => {
    const reader = await Reader.open();
    const earlier = [
      put(1, 'old', { lsn: 1 }),
      event('d', 1, { lsn: 2 }),
      message({ id: 1 }, null),
    ];
    await reader.read([...earlier, put(1, 'new', { lsn: 3 })]);
    await reader.read(earlier);
    await reader.expectTable({ id: [1], name: ['new'] });
  });

  it('does not let a repeated row of a snapshot undo a later change', async () => {
    const reader = await Reader.open();
    const read = event('r', 1, { after: { id: 1, name: 'old' }, lsn: 1 });
    await reader.read([read, put(1, 'new', { lsn: 2 }), read]);
    await reader.expectTable({ id: [1], name: ['new'] });
  });

  it('takes a change that began before the snapshot and committed after it', async () => {
    const reader = await Reader.open();
    await reader.read([
      event('r', 1, { after: { id: 1, name: 'old' }, lsn: 9 }),
      put(1, 'new', { lsn: 8 }),
    ]);
    await reader.expectTable({ id: [1], name: ['new'] });
  });

  it('goes on when the log starts again, as after a restore', async () => {
    const reader = await Reader.open();
    await reader.read([event('t', null, { lsn: 900 }), put(1, 'old', { lsn: 901 })]);
    await reader.read([put(1, 'new', { lsn: 5, ts_ms: HOUR })]);
    await reader.expectTable({ id: [1], name: ['new'] });
    await reader.read([event('t', null, { lsn: 6, ts_ms: HOUR, partition: 1 })]);
    await reader.expectTable({ id: [], name: [] });
  });

  it("orders a truncate by MySQL's binlog", async () => {
    const reader = await Reader.open();
    const at = (file, pos, partition) => ({ file: `bin.00000${file}`, pos, partition });
    await reader.read([
      put(1, 'after', at(2, 4, 0)),
      event('t', null, at(1, 900, 1)),
      put(2, 'before', at(1, 800, 2)),
    ]);
    await reader.expectTable({ id: [1], name: ['after'] });
  });

  it.for([0, undefined])('orders by the log alone where the time is %s', async (ts_ms) => {
    const reader = await Reader.open();
    const at = (pos, time) => ({ file: 'bin.000001', pos, ts_ms: time });
    const row = { id: 2, name: 'b', added: 'c' };
    await reader.read([
      put(1, 'a', at(10, HOUR)),
      event('t', null, at(20, HOUR)),
      event('r', 2, { after: row, ...at(30, ts_ms) }),
      event('r', 3, { after: { id: 3 }, ...at(5, ts_ms) }),
    ]);
    await reader.expectTable({ id: [2], name: ['b'], added: ['c'] });
  });

  it('is not changed by any one event that comes again', async () => {
    const reader = await Reader.open();
    const remove = (id, lsn) => [event('d', id, { lsn }), message({ id }, null)];
    const history = [
      put(2, 'old', { lsn: 1 }),
      ...remove(2, 2),
      put(2, 'new', { lsn: 3 }),
      put(3, 'gone', { lsn: 4 }),
      event('u', 3, { after: { id: 3, name: 'changed' }, lsn: 5 }),
      ...remove(3, 6),
    ];
    let offset = 0;
    const next = (each) => ({ ...each, offset: offset++ });
    await reader.read(history.map(next));
    await reader.restart();
    for (const repeat of history.toReversed()) {
      await reader.read([next(repeat)]);
      await reader.expectTable({ id: [2], name: ['new'] });
    }
    // Compaction takes a second delete, and leaves its tombstone.
    offset++;
    await reader.read([next(message({ id: 2 }, null))]);
    await reader.expectTable({ id: [], name: [] });
  });

  it('keeps a column that a row may lack only because nulls are left out', async () => {
    const reader = await Reader.open();
    const bare = (id) => message({ id }, { after: { id }, source: {}, op: 'c' });
    const fields = [{ field: 'id' }, { field: 'name' }];
    const typed = message({ id: 4 }, withSchema(fields, envelope('c', { after: { id: 4 } })));
    await reader.read([put(1, 'a'), bare(2), bare(3), typed, bare(3)]);
    await reader.expectTable({ id: [1, 2, 3, 4], name: ['a'] });
    expect(ofKind(reader, 'so it stays')).toHaveLength(1);
    await reader.read([event('c', 5, { after: { id: 5 } })]);
    await reader.expectTable({ id: [1, 2, 3, 4, 5] });
    expect(ofKind(reader, 'are dropped: "name"')).toHaveLength(1);
  });

  it('deletes on a tombstone whose delete was compacted away', async () => {
    const reader = await Reader.open();
    await reader.read([put(1, 'a'), put(2, 'b'), put(3, 'c'), message({ id: 1 }, null)]);
    await reader.read([message({ id: 2 }, { schema: null, payload: null })]);
    await reader.expectTable({ id: [3], name: ['c'] });
  });

  it("tells apart long keys, and another converter's", async () => {
    const reader = await Reader.open();
    const keys = [
      '{"id":9007199254740992}',
      '{"id":9007199254740993}',
      'Struct{id=1}',
      'Struct{id=2}',
    ];
    await reader.read(
      [...keys, ...keys].map((key) => message(key, { op: 'c', after: { name: 'x' } })),
    );
    await reader.expectTable({ name: ['x', 'x', 'x', 'x'] });
  });

  it('warns once of a large value that it never saw', async () => {
    const reader = await Reader.open();
    await reader.read([put(1, UNAVAILABLE), put(2, UNAVAILABLE)]);
    await reader.expectTable({ id: [1, 2] });
    expect(ofKind(reader, 'REPLICA IDENTITY FULL')).toHaveLength(1);
  });

  it('truncates without touching the rows, then sweeps them in bounded steps', async () => {
    const reader = await Reader.open();
    await reader.read(numbers(1, 70_000).map((id) => put(id, id % 7)));
    await reader.expectColumns({ name: numbers(1, 70_000).map((id) => id % 7) });
    const { batch } = await reader.source.decode(TOPIC, [event('t', null)]);
    expect(batch.records([])).toHaveLength(1);
    await reader.engine.submit(batch);
    await reader.read([put(1, 'new')]);
    const left = (await reader.storedRows()).length;
    expect(left).toBeGreaterThan(40_000);
    expect(left).toBeLessThan(61_000);
    for (const id of numbers(2, 8)) await reader.read([put(id, 'new')]);
    expect(await reader.storedRows()).toHaveLength(8);
    await reader.expectTable({ id: numbers(1, 8), name: Array(8).fill('new') });
  });
});

describe('rows without a key', () => {
  it('fills a column that is included again from a new snapshot', async () => {
    const reader = await Reader.open({ exclude: ['*:name'] });
    const row = (id) => ({ id, name: 'x' });
    await reader.read([event('c', null, { after: row(1) }), event('c', null, { after: row(2) })]);
    await reader.restart({ exclude: [] });
    await reader.read([1, 2].map((id) => event('r', null, { after: row(id), lsn: 5 })));
    await reader.read([event('d', null, { before: row(1), lsn: 6 })]);
    await reader.expectTable({ id: [2], name: ['x'] });
  });

  it('warns once that a delete with no old values cannot be followed', async () => {
    const reader = await Reader.open();
    await reader.read([
      event('c', null, { after: { name: 'a' } }),
      event('d', null),
      event('d', null),
    ]);
    await reader.expectTable({ name: ['a'] });
    expect(ofKind(reader, 'REPLICA IDENTITY FULL')).toHaveLength(1);
  });

  it.for([
    ['at a later position', 2],
    ['at the same position', 1],
  ])('lets a snapshot that is repeated %s replace the table', async ([, lsn]) => {
    const reader = await Reader.open();
    const rows = (at) =>
      ['first', 'true', 'last'].map((snapshot) =>
        event('r', null, { after: { name: snapshot }, snapshot, lsn: at }),
      );
    await reader.read(rows(1).slice(0, 2));
    await reader.restart();
    await reader.read(rows(lsn));
    await reader.expectTable({ name: ['first', 'true', 'last'] });
  });
});

describe('exclusions and other sources', () => {
  const filesHold = (reader, hash) => {
    const folder = join(reader.state, 'db');
    return readdirSync(folder).some((file) => readFileSync(join(folder, file)).includes(hash));
  };

  it('purges an excluded column from the disk, and counts it afresh if it returns', async () => {
    const reader = await Reader.open();
    await reader.read([put(1, 'secret'), put(2, 'secret'), put(3, 'secret'), event('d', 3)]);
    const { hasher } = reader.engine;
    hasher.cell('secret');
    const hash = Buffer.from(Int32Array.of(hasher.high, hasher.low).buffer);
    expect(filesHold(reader, hash)).toBe(true);
    await reader.restart({ exclude: ['*:name'] });
    await reader.read([put(4, 'secret')]);
    expect(filesHold(reader, hash)).toBe(false);
    await reader.expectTable({ id: [1, 2, 4] });
    await reader.restart({ exclude: [] });
    await reader.read([put(5, 'secret'), event('d', 1), event('d', 4)]);
    await reader.expectTable({ id: [2, 5], name: ['secret'] });
  });

  it('purges the rows when a command that reads no topic excludes their table', async () => {
    const reader = await Reader.open();
    await reader.read([put(1, 'a')]);
    await reader.engine.close();
    const { status } = await runCli(['apply', '--state', reader.state, '--exclude', TOPIC]);
    const rows = await withEngine({ state: reader.state }, (engine) =>
      collect(engine.records('dr:')),
    );
    expect([status, rows]).toEqual([0, []]);
  });

  it('neither reads nor keeps anything of an excluded table', async () => {
    const reader = await Reader.open();
    await reader.read([put(1, 'a')]);
    await reader.restart({ exclude: [TOPIC] });
    await reader.read([put(2, 'b'), message(null, 'not JSON')]);
    expect([reader.rejected, await reader.storedRows(), reader.engine.columnsOf(TOPIC)]).toEqual([
      [],
      [],
      [],
    ]);
  });

  it('stores no row of a table that another source owns, or takes meanwhile', async () => {
    const reader = await Reader.open();
    const { batch } = await reader.source.decode(TOPIC, [put(1, 'a')]);
    await submitUpdates(reader.engine, [{ op: 'add', table: TOPIC, column: 'id', values: [9] }]);
    expect((await reader.engine.submit(batch)).refused[0].error.code).toBe('table-claimed');
    await reader.read([put(2, 'b')]);
    expect(reader.rejected.map(({ code }) => code)).toEqual(['table-claimed']);
    expect(await reader.storedRows()).toEqual([]);
    await reader.expectTable({ id: [9] });
  });
});
