import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { openIndex } from '../../dist/index.js';
import { seededRandom } from '../support/random.js';
import {
  atLeast,
  blockedRow,
  count,
  median,
  megabytes,
  milliseconds,
  row,
  seconds,
  timed,
  times,
} from '../support/report.js';

export const title = 'single-value adds and deletes, each committed, on a key with 30 foreign keys';

const [SMALL, LARGE] = [200_000, 2_000_000];
const FOREIGN_KEYS = 30;
/** The chance that a foreign key holds a given value of the key. */
const SHARE = 0.2;
/** Each round adds and deletes one value of the key, and one of a foreign key. */
const ROUNDS = 1000;
/** Values in an update while loading. The scale suite is the one with very large updates. */
const LOAD_SIZE = 100_000;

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
    const rate = ({ changes }) => (1000 * changes.length) / changes.reduce((a, b) => a + b);
    yield row('  changes a second', both(count, rate));
    yield row(
      '  median change',
      both(milliseconds, ({ changes }) => median(changes)),
    );
    yield row(
      '  worst change',
      both(milliseconds, ({ changes }) => Math.max(...changes)),
    );
    yield atLeast('  rate, large against small', rate(large) / rate(small), 0.5, times);
    yield blockedRow(small, large);
  }
}

/** Which values each column holds, so that every change really adds or removes one. */
class Star {
  #random = seededRandom(1);
  #valueAt;
  #size;
  #held = new Map();

  constructor(type, size) {
    this.#valueAt = VALUE_TYPES[type];
    this.#size = size;
  }

  /** The columns are drawn as they are loaded, so that drawing them never holds the event loop. */
  *load() {
    for (const name of [KEY, ...Array.from({ length: FOREIGN_KEYS }, (_, n) => foreignKey(n))]) {
      const held = new Uint8Array(this.#size + ROUNDS);
      this.#held.set(name, held);
      let values = [];
      for (let n = 0; n < this.#size; n++) {
        if (name === KEY || this.#random() < SHARE) held[n] = 1;
        if (held[n] === 1) values.push(this.#valueAt(n));
        if (values.length < LOAD_SIZE && n < this.#size - 1) continue;
        yield { op: 'add', ...name, values };
        values = [];
      }
    }
  }

  /** One customer goes and a new one comes, and two tables of facts change. */
  *round() {
    yield this.#flip(KEY, 'delete');
    this.#held.get(KEY)[this.#size] = 1;
    yield { op: 'add', ...KEY, values: [this.#valueAt(this.#size++)] };
    yield this.#flip(this.#anyForeignKey(), 'delete');
    yield this.#flip(this.#anyForeignKey(), 'add');
  }

  overlapWithKey(table) {
    const key = this.#held.get(KEY);
    const [, held] = [...this.#held].find(([name]) => name.table === table);
    return held.reduce((sum, flag, n) => sum + (flag & key[n]), 0);
  }

  #anyForeignKey() {
    return [...this.#held.keys()][1 + Math.floor(this.#random() * FOREIGN_KEYS)];
  }

  #flip(name, op) {
    const held = this.#held.get(name);
    const wanted = op === 'add' ? 1 : 0;
    for (;;) {
      const n = Math.floor(this.#random() * this.#size);
      if (held[n] === wanted) continue;
      held[n] = wanted;
      return { op, ...name, values: [this.#valueAt(n)] };
    }
  }
}

export async function changeStar({ type, size, state }) {
  const star = new Star(type, size);
  const index = await openIndex({ state });
  let loadSeconds = 0;
  for (const update of star.load())
    loadSeconds += (await timed(() => index.apply([update]))) / 1000;

  const changes = [];
  for (let round = 0; round < ROUNDS; round++) {
    for (const update of star.round()) changes.push(await timed(() => index.apply([update])));
  }

  // A quick answer counts only if it is right.
  const relations = await index.relations({ table: KEY.table });
  let right = 0;
  for (const { from, overlap } of relations) {
    if (overlap === star.overlapWithKey(from.table)) right++;
    await setImmediate();
  }
  if (right !== FOREIGN_KEYS) throw new Error(`only ${right} foreign keys are right`);
  await index.close();
  return { loadSeconds, changes };
}
