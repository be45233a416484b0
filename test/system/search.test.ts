/** `index.search` against brute force, through churn and restarts. Seeded as model.test.ts is. */
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../bench/support/random.js';
import { CLASS_COUNT, classify } from '../../src/model/value-class.js';
import { isCoincidence, isUnnamedCoincidence } from '../../src/relations/coincidence.js';
import { Profile } from '../../src/relations/profile.js';
import { Model } from '../support/model.js';
import { numbers, open, replace, words } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';

const SEED = Number(process.env.JOINWATCH_TEST_SEED ?? 1);
const MULTIPLIER = Number(process.env.JOINWATCH_TEST_RUNS ?? 1);
const TABLES = ['customers', 'orders', 'products', ...numbers(1, 12).map((day) => `day ${day}`)];
const COLUMNS = ['id', 'customer_id', 'order_id', 'city', 'name', 'amount'];
const SPELLINGS = {
  text: (number) => `word ${number}`,
  integer: (number) => number,
  date: (number) => new Date(number * 86_400_000).toISOString().slice(0, 10),
  measurement: (number) => number + 0.5,
};

function profile({ table = '', column = '', counts }) {
  const classCounts = new Array(CLASS_COUNT).fill(0);
  let cells = 0;
  for (const [value, count] of counts) {
    const bytes = Buffer.from(value);
    classCounts[classify(bytes, 0, bytes.length)]++;
    cells += count;
  }
  return new Profile(0, { table, column }, { distinct: counts.size, cells, classCounts });
}

/** Every match, best first, in whole numbers so as to share no rounding slip. */
function ranking(model, query, { minContainment = 0, minJaccard = 0 }) {
  const source = query.values ? { ...query, counts: model.countsOf(query) } : model.column(query);
  const from = profile(source);
  const byChance = query.column === undefined ? isUnnamedCoincidence : isCoincidence;
  const reaches = (overlap, whole, share) => overlap * 100 >= Math.round(share * 100) * whole;
  return model
    .columns()
    .filter((to) => query.values || to.table !== query.table)
    .filter((to) => model.settings.keepCoincidences || !byChance(from, profile(to)))
    .map(({ table, column, counts }) => ({
      distinct: from.distinct,
      to: { table, column, distinct: counts.size },
      overlap: [...source.counts.keys()].filter((value) => counts.has(value)).length,
    }))
    .filter(
      ({ to, overlap }) =>
        overlap > 0 &&
        reaches(overlap, from.distinct, minContainment) &&
        reaches(overlap, from.distinct + to.distinct - overlap, minJaccard),
    )
    .sort((a, b) => b.overlap - a.overlap);
}

function generator(seed, model) {
  const random = seededRandom(seed);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const name = () => ({ table: pick(TABLES), column: pick(COLUMNS) });
  // A column's name mostly settles its kind of value, and the exceptions change its type.
  const values = (column) => {
    const usual = /id|amount/.test(column) ? 'integer' : 'text';
    const spell = SPELLINGS[random() < 0.8 ? usual : pick(Object.keys(SPELLINGS))];
    const [first, kept] = [pick([1, 1, 4, 30]), pick([1, 1, 0.9, 0.5])];
    const chosen = numbers(first, first + pick([1, 3, 9, 40, 150])).filter(() => random() < kept);
    return [...chosen, ...chosen.slice(0, pick([0, 0, 2]))].map(spell);
  };
  const update = () => {
    const [op, target] = [pick(['replace', 'replace', 'add', 'add', 'delete', 'drop']), name()];
    if (op !== 'drop') return { op, ...target, values: values(target.column) };
    return random() < 0.1 ? { op, table: target.table } : { op, ...target };
  };
  const query = (form) => {
    const { table, column } = form === 'indexed' ? pick(model.columns()) : name();
    if (form === 'indexed') return { table, column };
    return { ...(form === 'named' && { table, column }), values: values(column) };
  };
  const options = () => ({
    ...pick([{}, { k: 1 }, { k: 2 }, { k: 5 }]),
    ...pick([
      {},
      {},
      { minContainment: pick([0, 0.1, 0.3, 0.7, 1]) },
      { minJaccard: pick([0.1, 0.6, 1]) },
    ]),
  });
  return { update, query, options };
}

async function checkRun(seed, settings, reached) {
  const state = temporaryDirectory();
  const model = new Model(settings);
  const random = generator(seed, model);
  let index = await open({ state, ...settings });
  for (const step of numbers(1, 12)) {
    const updates = numbers(1, step === 1 ? 120 : 25).map(random.update);
    for (const update of updates) model.apply(update);
    await index.apply(updates);
    if (step % 4 === 0) {
      await index.close();
      index = await open({ state });
    }
    for (const form of numbers(1, 4).flatMap(() => ['indexed', 'named', 'bare'])) {
      const [query, options] = [random.query(form), random.options()];
      const all = ranking(model, query, options);
      const k =
        options.k ?? ('minContainment' in options || 'minJaccard' in options ? Infinity : 10);
      const { results } = await index.search(query, options);
      expect(
        results.map(({ from, to, overlap }) => ({ distinct: from.distinct, to, overlap })),
        `seed ${seed}, step ${step}: ${JSON.stringify({ query, options })}`,
      ).toEqual(all.slice(0, k));
      if (all.length === 0) continue;
      reached.add(`${form} ${profile(model.column(all[0].to)).type}`);
      if (all.length > k && all[k].overlap === all[k - 1].overlap) reached.add('a tie at the cut');
      if (k === Infinity && all.length > 10) reached.add('more than ten');
    }
  }
  await index.close();
}

describe.each(['exact', 'sketch'])('in %s mode', { timeout: 120_000 * MULTIPLIER }, (mode) => {
  it.each([false, true])(
    'search equals brute force, keepCoincidences %s',
    async (keepCoincidences) => {
      const reached = new Set();
      for (const run of numbers(1, 3 * MULTIPLIER))
        await checkRun(SEED * 1000 + run, { mode, keepCoincidences }, reached);
      const kinds = ['indexed', 'named', 'bare'].flatMap((form) => [
        `${form} text`,
        `${form} integer`,
      ]);
      expect(
        [...kinds, 'a tie at the cut', 'more than ten'].filter((what) => !reached.has(what)),
      ).toEqual([]);
    },
  );

  it.each([
    ['bare', {}, {}],
    ['named alike', {}, { column: 'letter' }],
    ['with coincidences kept', { keepCoincidences: true }, { column: 'other' }],
  ])('{a, x, y, z}, %s, has containment 0.25 in {a, b}', async (_, settings, names) => {
    const index = await open({ mode, ...settings });
    await index.apply([replace('letters', 'letter', ['a', 'b'])]);
    const search = async (options) =>
      (await index.search({ ...names, values: ['a', 'x', 'y', 'z'] }, options)).results;
    const match = { from: { distinct: 4 }, to: { distinct: 2 }, overlap: 1, containment: 0.25 };
    expect(await search({})).toMatchObject([match]);
    expect(await search({ minContainment: 0.25 })).toMatchObject([match]);
    expect(await search({ minContainment: 0.26 })).toEqual([]);
  });

  it('breaks ties by name, whatever order the columns came in', async () => {
    const index = await open({ mode });
    await index.apply(['d', 'b', 'c', 'a'].map((table) => replace(table, 'city', words(1, 9))));
    const { results } = await index.search({ table: 'b', column: 'city' }, { k: 2 });
    expect(results.map(({ to }) => to.table)).toEqual(['a', 'c']);
  });
});
