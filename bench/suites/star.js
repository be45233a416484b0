import { join } from 'node:path';
import { openIndex } from '../../dist/index.js';
import { seededRandom } from '../support/random.js';
import {
  atMost,
  median,
  megabytes,
  milliseconds,
  row,
  seconds,
  timed,
  times,
} from '../support/report.js';

export const title = 'committed batches of 100 changes, on a key with 30 foreign keys';

const [SMALL, LARGE] = [200_000, 2_000_000];
const FOREIGN_KEYS = 30;
/** The chance that a foreign key holds a given value of the key. */
const SHARE = 0.2;
const BATCHES = 200;
const HALF_BATCH = 50;
const LOAD_SIZE = 250_000;

const KEY = { table: 'customers', column: 'id' };
const foreignKey = (number) => ({ table: `facts_${number}`, column: 'customer_id' });
const VALUE_TYPES = { integer: (n) => n + 1, text: (n) => `customer-${n.toString(36)}` };

export async function* run({ scratch, measure }) {
  for (const type of Object.keys(VALUE_TYPES)) {
    const star = (size) => measure('changeStar', { type, size, state: join(scratch, type + size) });
    const [small, large] = [await star(SMALL), await star(LARGE)];
    const both = (format, pick) => `${format(pick(small))} / ${format(pick(large))}`;
    yield row(`${type} key`, '200,000 / 2M values');
    yield row(
      '  loading',
      both(seconds, (result) => result.loadSeconds),
    );
    yield row(
      '  peak resident memory',
      both(megabytes, (result) => result.peakBytes),
    );
    for (const target of ['the key', 'a foreign key', 'all foreign keys']) {
      const middle = (result) => median(result.batches[target]);
      const worst = (result) => Math.max(...result.batches[target]);
      yield row(`  changes to ${target}, median`, both(milliseconds, middle));
      yield row('    worst', both(milliseconds, worst));
      yield atMost('    large against small, by medians', middle(large) / middle(small), 2, times);
    }
  }
}

/** Which values each column holds, so that every change really adds or removes one. */
class Star {
  #random = seededRandom(1);
  #valueAt;
  #size;
  #held;

  constructor(type, size) {
    this.#valueAt = VALUE_TYPES[type];
    this.#size = size;
    const room = size + BATCHES * HALF_BATCH;
    const draw = (share) => {
      const held = new Uint8Array(room);
      for (let n = 0; n < size; n++) held[n] = this.#random() < share ? 1 : 0;
      return held;
    };
    this.#held = new Map([[KEY, draw(1)]]);
    for (let n = 0; n < FOREIGN_KEYS; n++) this.#held.set(foreignKey(n), draw(SHARE));
  }

  *load() {
    for (const [name, held] of this.#held) {
      let values = [];
      for (let n = 0; n < this.#size; n++) {
        if (held[n] === 1) values.push(this.#valueAt(n));
        if (values.length < LOAD_SIZE && n < this.#size - 1) continue;
        yield { op: 'add', ...name, values };
        values = [];
      }
    }
  }

  /** Fifty customers go, and fifty new ones come. */
  changeKey() {
    const gone = this.#flip(KEY, 'delete', HALF_BATCH);
    this.#held.get(KEY).fill(1, this.#size, this.#size + HALF_BATCH);
    const values = Array.from({ length: HALF_BATCH }, () => this.#valueAt(this.#size++));
    return [gone, { op: 'add', ...KEY, values }];
  }

  changeForeignKey() {
    const name = this.#anyForeignKey();
    return [this.#flip(name, 'delete', HALF_BATCH), this.#flip(name, 'add', HALF_BATCH)];
  }

  changeAllForeignKeys() {
    return Array.from({ length: 2 * HALF_BATCH }, (_, at) =>
      this.#flip(this.#anyForeignKey(), at % 2 === 0 ? 'delete' : 'add', 1),
    );
  }

  overlapWithKey(table) {
    const key = this.#held.get(KEY);
    const [, held] = [...this.#held].find(([name]) => name.table === table);
    return held.reduce((sum, flag, n) => sum + (flag & key[n]), 0);
  }

  #anyForeignKey() {
    return [...this.#held.keys()][1 + Math.floor(this.#random() * FOREIGN_KEYS)];
  }

  #flip(name, op, length) {
    const held = this.#held.get(name);
    const wanted = op === 'add' ? 1 : 0;
    const values = [];
    while (values.length < length) {
      const n = Math.floor(this.#random() * this.#size);
      if (held[n] === wanted) continue;
      held[n] = wanted;
      values.push(this.#valueAt(n));
    }
    return { op, ...name, values };
  }
}

export async function changeStar({ type, size, state }) {
  const star = new Star(type, size);
  const index = await openIndex({ state });
  let loadSeconds = 0;
  for (const update of star.load())
    loadSeconds += (await timed(() => index.apply([update]))) / 1000;

  const changes = {
    'the key': () => star.changeKey(),
    'a foreign key': () => star.changeForeignKey(),
    'all foreign keys': () => star.changeAllForeignKeys(),
  };
  const batches = Object.fromEntries(Object.keys(changes).map((target) => [target, []]));
  for (let round = 0; round < BATCHES; round++) {
    for (const [target, change] of Object.entries(changes)) {
      const updates = change();
      batches[target].push(await timed(() => index.apply(updates)));
    }
  }

  // A quick answer counts only if it is right.
  const relations = await index.relations({ table: KEY.table });
  const exact = relations.filter(
    ({ from, overlap }) => overlap === star.overlapWithKey(from.table),
  );
  if (exact.length !== FOREIGN_KEYS) throw new Error(`only ${exact.length} foreign keys are right`);
  await index.close();
  return { loadSeconds, batches };
}
