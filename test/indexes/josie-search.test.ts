import { expect, it } from 'vitest';
import { seededRandom } from '../../bench/support/random.js';
import { JosieIndex } from '../../src/indexes/josie/josie-index.js';
import { finish } from '../../src/model/work.js';
import { mix32 } from '../../src/sketches/hash.js';

const ALGORITHMS = ['josie', 'merge-list', 'probe-set'] as const;
const SEED = Number(process.env.JOINWATCH_TEST_SEED ?? 1);
const MULTIPLIER = Number(process.env.JOINWATCH_TEST_RUNS ?? 1);
const ANY = { k: 10, minOverlap: 1, accept: () => true, compare: (a, b) => a - b };

const range = (start, end) => Array.from({ length: end - start }, (_, at) => start + at);

function hashes(values) {
  const low = Uint32Array.from(new Set<number>(values));
  return { size: low.length, high: low.map(mix32), low };
}

function indexOf(columns) {
  const index = new JosieIndex();
  for (const [column, values] of columns.entries()) finish(index.add(column, hashes(values)));
  return index;
}

function bruteForce(model, query, { k, minOverlap, accept, compare }) {
  const values = [...new Set(query)];
  return [...model]
    .map(([column, held]) => ({
      column,
      overlap: values.filter((value) => held.has(value)).length,
    }))
    .filter(({ column, overlap }) => overlap >= minOverlap && accept(column))
    .sort((a, b) => b.overlap - a.overlap || compare(a.column, b.column))
    .slice(0, k);
}

/** A lake that changes at random. Copies make ties, and skew makes lists of very different lengths. */
function randomLake(seed) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  const pick = (choices) => choices[below(choices.length)];
  const [columns, universe, skew] = [pick([6, 80, 400, 400]), pick([12, 100, 600]), pick([1, 3])];
  const index = new JosieIndex();
  const model = new Map();
  const values = () => {
    if (random() < 0.5) {
      const kept = pick([1, 1, 0.95, 0.5]);
      return [...(model.get(below(columns)) ?? [])].filter(() => random() < kept);
    }
    const start = below(universe);
    if (random() < 0.3) return range(start, start + below(universe / 2));
    return range(0, below(universe)).map(() => Math.floor(random() ** skew * universe));
  };
  const change = () => {
    const [column, op] = [below(columns), pick(['add', 'add', 'add', 'delete', 'drop'])];
    const held = model.get(column) ?? new Set();
    const given = op === 'drop' ? [...held] : values();
    if (op === 'add') {
      finish(index.add(column, hashes(given)));
      model.set(column, new Set([...held, ...given]));
      return;
    }
    finish(index.delete(column, hashes(given)));
    for (const value of given) held.delete(value);
    if (op === 'drop' && model.delete(column)) index.forget(column);
  };
  const question = () => {
    const query = [...values(), ...range(-pick([0, 0, 5]), 0)];
    const [salt, refused] = [below(1e6), pick([0, 0, 1, 7])];
    const options = {
      k: pick([1, 1, 2, 3, 10, 20, Infinity]),
      minOverlap: Math.max(1, Math.ceil(new Set(query).size * pick([0, 0, 0, 0.3, 0.8, 1]))),
      accept: (column) => (mix32(column ^ salt) >>> 0) % 8 >= refused,
      compare: (a, b) => mix32(a + salt) - mix32(b + salt),
    };
    return { query, options };
  };
  return { index, model, columns, change, question };
}

it('equals brute force after churn, by each algorithm, ties included', {
  timeout: 120_000 * MULTIPLIER,
}, () => {
  const reached = new Set();
  for (const seed of range(SEED * 1000, SEED * 1000 + 40 * MULTIPLIER)) {
    const { index, model, columns, change, question } = randomLake(seed);
    for (let step = 0; step < 60; step++) {
      for (let left = Math.ceil(columns / 12); left > 0; left--) change();
      const { query, options } = question();
      const ranking = bruteForce(model, query, { ...options, k: options.k + 1 });
      const [josie, merged, probed] = ALGORITHMS.map((algorithm) => {
        const result = index.search(hashes(query), { ...options, algorithm });
        const place = `seed ${seed}, step ${step}, ${algorithm}`;
        expect(result.matches, place).toEqual(ranking.slice(0, options.k));
        return result;
      });
      const tied = ranking.length > options.k && ranking.at(-1).overlap === ranking.at(-2).overlap;
      const filtered = josie.listsRead < merged.listsRead && josie.candidatesRead > 0;
      if (filtered && tied) reached.add('a tie at the cut');
      if (filtered && options.k === Infinity) reached.add('a threshold');
      if (filtered && josie.listsRead > probed.listsRead) reached.add('lists past the prefix');
      if (josie.listsRead === merged.listsRead && josie.candidatesRead > 0)
        reached.add('a late merge');
    }
  }
  expect([...reached].sort()).toEqual([
    'a late merge',
    'a threshold',
    'a tie at the cut',
    'lists past the prefix',
  ]);
});

it.each(ALGORITHMS)('%s passes over values that the index has never seen', (algorithm) => {
  const index = indexOf([[1, 2]]);
  const search = (query, minOverlap) =>
    index.search(hashes(query), { ...ANY, minOverlap, algorithm });
  expect(search([1, 7, 8, 9], 1).matches).toEqual([{ column: 0, overlap: 1 }]);
  expect(search([1, 7, 8, 9], 2).matches).toEqual([]);
  expect(search([7], 1)).toEqual({ matches: [], listsRead: 0, candidatesRead: 0 });
  expect(search([], 1).matches).toEqual([]);
});

it('reads one list for all the values that share it', () => {
  const index = indexOf([range(0, 1000), range(500, 1000)]);
  expect(index.search(hashes(range(0, 1000)), ANY).listsRead).toBe(2);
});

it('reads the rare list and one candidate, where they settle the answer', () => {
  const random = seededRandom(1);
  const common = range(0, 300).map(() => range(0, 200).filter(() => random() < 0.5));
  const index = indexOf([...common, range(0, 201)]);
  const search = (algorithm) => index.search(hashes(range(0, 201)), { ...ANY, k: 1, algorithm });
  const matches = [{ column: 300, overlap: 201 }];
  expect(search('josie')).toEqual({ matches, listsRead: 1, candidatesRead: 1 });
  expect(search('merge-list')).toEqual({ matches, listsRead: 201, candidatesRead: 0 });
});

it('reads far fewer candidates than ProbeSet, where many are seen and few are good', () => {
  const random = seededRandom(2);
  // Most of each column is outside the query, so its size rules nothing out.
  const sample = (share) => range(0, 1200).filter(() => random() < share);
  const index = indexOf(range(0, 1000).map((column) => sample(column % 100 === 99 ? 0.9 : 0.4)));
  const [josie, merged, probed] = ALGORITHMS.map((algorithm) =>
    index.search(hashes(range(0, 400)), { ...ANY, algorithm }),
  );
  expect(josie.matches).toEqual(merged.matches);
  expect(josie.listsRead).toBeLessThan(merged.listsRead / 2);
  expect(josie.candidatesRead).toBeLessThan(probed.candidatesRead / 4);
});
