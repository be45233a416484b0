/** A table's random history, sent as Debezium would send it, must end as the table does. */
import { expect, it } from 'vitest';
import { seededRandom } from '../../bench/support/random.js';
import { envelope, message, Reader, UNAVAILABLE, withSchema } from './reader.js';

const FIRST_SEED = Number(process.env.JOINWATCH_TEST_SEED ?? 1);
const RUNS = Number(process.env.JOINWATCH_TEST_RUNS ?? 60);
const KEYS = ['a', 'A', 'na', ' a', '7', '7.0', '07', 'b', 'c', 'd', 'e', 'f'];

/** The brute-force table, and the log that its connector reads. */
class Database {
  readonly rows = new Map();
  readonly log = [];
  fields = ['id', 'size', 'tags', 'place', 'body'];
  lsn = 1;
  readonly #random;
  readonly #partitions;
  #added = 0;

  constructor(random, partitions) {
    this.#random = random;
    this.#partitions = partitions;
  }

  below = (limit) => Math.floor(this.#random() * limit);

  step() {
    this.lsn++;
    const id = KEYS[this.below(KEYS.length)];
    const choice = this.below(100);
    if (choice < 4) this.#truncate();
    else if (choice < 8) this.#alter();
    else if (!this.rows.has(id)) this.#put('c', this.#row(id));
    else if (choice < 30) this.#delete(id);
    else if (choice < 45) this.#rekey(id, KEYS[this.below(KEYS.length)]);
    else if (choice < 70) this.#put('u', this.#row(id));
    else this.#put('u', { ...this.#row(id), body: this.rows.get(id).body }, { body: UNAVAILABLE });
  }

  snapshot() {
    this.lsn++;
    for (const row of [...this.rows.values()]) this.#put('r', row);
  }

  /** A dropped column shows only in the next row that is sent. */
  touch() {
    this.lsn++;
    this.#put('c', this.#row(`row ${this.lsn}`));
  }

  columns() {
    const rows = [...this.rows.values()];
    const cells = (field) => rows.flatMap((row) => row[field] ?? []);
    const flat = this.fields
      .filter((field) => field !== 'place')
      .map((field) => [field, cells(field)]);
    const nested = this.fields.includes('place')
      ? [['place.city', cells('place').map(({ city }) => city)]]
      : [];
    return Object.fromEntries([...flat, ...nested]);
  }

  #row(id) {
    const cell = () => [null, 'NA', 1, '1.0', 2, 'x', 'X', `v${this.below(20)}`][this.below(8)];
    const special = {
      id,
      tags: Array.from({ length: this.below(4) }, cell),
      place: this.below(3) === 0 ? null : { city: cell() },
    };
    return Object.fromEntries(
      this.fields.map((field) => [field, field in special ? special[field] : cell()]),
    );
  }

  #put(op, row, sent = {}) {
    this.rows.set(row.id, row);
    const after = Object.fromEntries(
      this.fields.map((field) => [field, sent[field] ?? row[field] ?? null]),
    );
    this.#send(row.id, op, { after });
  }

  #delete(id) {
    this.rows.delete(id);
    // What PostgreSQL leaves out, Debezium fills with zeros.
    this.#send(id, 'd', { before: { id, size: 1, body: '' } });
    this.log.at(-1).push(message({ id }, null, this.#partitionOf(id)));
  }

  #rekey(id, next) {
    if (this.rows.has(next)) return;
    const row = this.rows.get(id);
    const start = this.log.length;
    this.#delete(id);
    this.#put('c', { ...row, id: next }, this.#partitions === 1 ? { body: UNAVAILABLE } : {});
    // The three are one change in the database's log, and are repeated together.
    this.log.push(this.log.splice(start).flat());
  }

  #truncate() {
    this.rows.clear();
    this.log.push([message(null, envelope('t', { lsn: this.lsn }), this.below(this.#partitions))]);
  }

  #alter() {
    const droppable = this.fields.filter((field) => field !== 'id' && field !== 'body');
    const dropped = droppable[this.below(droppable.length * 2)];
    this.fields = dropped
      ? this.fields.filter((field) => field !== dropped)
      : [...this.fields, `extra${this.#added++}`];
  }

  #send(id, op, parts) {
    const payload = envelope(op, { ...parts, lsn: this.lsn });
    const value = this.below(2)
      ? payload
      : withSchema(
          this.fields.map((field) => ({ field })),
          payload,
        );
    this.log.push([message({ id }, value, this.#partitionOf(id))]);
  }

  #partitionOf(id) {
    return (KEYS.indexOf(id) + 1) % this.#partitions;
  }
}

/** Each partition keeps its order, and runs ahead of the others or falls behind them. */
function interleave(messages, partitions, below) {
  const queues = Array.from({ length: partitions }, (_, at) =>
    messages.filter(({ partition }) => partition === at),
  );
  const mixed = [];
  while (mixed.length < messages.length)
    mixed.push(...queues[below(partitions)].splice(0, 1 + below(25)));
  return mixed;
}

it.for(Array.from({ length: RUNS }, (_, at) => FIRST_SEED + at))(
  'ends as the table does (seed %i)',
  async (seed) => {
    const partitions = seed % 2 === 0 ? 1 : 3;
    const database = new Database(seededRandom(seed), partitions);
    const { below, log } = database;
    const reader = await Reader.open();
    for (let round = 0; round < 4; round++) {
      const topic = [];
      for (let step = below(60); step >= 0; step--) {
        const start = log.length;
        if (step === 0) database.touch();
        else if (below(40) === 0) database.snapshot();
        else database.step();
        // After a crash, the connector goes back to the last position that it noted.
        const from = below(15) === 0 ? Math.max(0, start - below(20)) : start;
        topic.push(...log.slice(from).flat());
      }
      for (const rest = interleave(topic, partitions, below); rest.length > 0; ) {
        const batch = rest.splice(0, 1 + below(below(2) ? 5 : 80));
        if (below(10) === 0) await reader.source.decode(batch[0].topic, batch);
        if (below(15) === 0) await reader.restart();
        await reader.read(batch);
      }
      await reader.expectTable(database.columns());
    }
    expect(reader.rejected).toEqual([]);
    await reader.restart();
    expect((await reader.storedRows()).length).toBe(database.rows.size);
  },
);
