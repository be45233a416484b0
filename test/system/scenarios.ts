/**
 * Random histories of an index. A scenario is its first settings and a list of steps: updates,
 * `commit` (which ends a batch), `decide` and `restart`. Values are drawn as runs from a few small families,
 * so that columns overlap often and a failing case prints short.
 */
import fc from 'fast-check';

const letters = (n) => n.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[digit]);

const FAMILIES = {
  text: (n) => `word ${letters(n)}`,
  code: (n) => `c${n}`,
  integer: (n) => n + 1,
  // The same integers and words, and some missing values, as people also write them.
  respelt: (n) => [`${n + 1}.0`, ` WORD ${letters(n)}`, [`+${n + 1}`, null], 'N/A'][n % 4],
  long: (n) => 100_003 + n * 7919,
  decimal: (n) => `${n}.5`,
  year: (n) => 1990 + n,
  flag: (n) => (n % 2 === 0 ? 'yes' : 'no'),
};

const COMMIT = { step: 'commit' };
const between = (min, max) => fc.noBias(fc.integer({ min, max }));
const oneOf = (...choices) => fc.noBias(fc.constantFrom(...choices));
const list = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: 'max' });
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const some = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
const weighted = (...choices) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));

/** Turns a step's runs into the `values` and `counts` of a real update. */
export function expand(step) {
  if (step.runs === undefined) return step;
  const { runs, ...update } = step;
  const mentions = runs.flatMap(({ family, start, length, times = 1 }) =>
    Array.from({ length }, (_, at) => [FAMILIES[family](start + at), times]),
  );
  const values = mentions.map(([value]) => value);
  const counts = mentions.map(([, times]) => times);
  return counts.some((times) => times > 1) ? { ...update, values, counts } : { ...update, values };
}

function updates(op, target, runsFor) {
  return target.chain(({ table, column, ...traits }) =>
    record({ op, runs: runsFor(traits) }).map((update) => ({ ...update, table, column })),
  );
}

/** Parts in any order, some repeated or never sent, with other steps between them. */
function partedReplace(target, runsFor, interruption) {
  return target.chain(({ table, column, ...traits }) => {
    const other = updates(
      oneOf('add', 'delete'),
      fc.constant({ table, column, ...traits }),
      runsFor,
    );
    const gap = weighted([4, fc.constant(COMMIT)], [3, interruption], [1, other]);
    return record({
      id: oneOf('x', 'y'),
      // One id always has one count, as it would from a real sender.
      order: fc.shuffledSubarray([0, 1, 2, 0, 1], { minLength: 3 }),
      pieces: list(record({ runs: runsFor(traits), after: list(gap, 0, 1) }), 5, 5),
    }).map(({ id, order, pieces }) =>
      order.flatMap((index, at) => [
        { op: 'replace', table, column, runs: pieces[at].runs, part: { id, index, count: 3 } },
        ...pieces[at].after,
      ]),
    );
  });
}

const dropColumn = (target) => target.map(({ table, column }) => ({ op: 'drop', table, column }));
const dropTable = (target) => target.map(({ table }) => ({ op: 'drop', table }));

function restart(settings) {
  const flag = fc.boolean();
  const given = weighted([1, fc.constant({})], [2, settings]);
  return record({ step: fc.constant('restart'), settings: given, warm: flag, lazo: flag });
}

function scenario(settings, opening, step, least, most) {
  return record({ settings, opening, later: list(step, least, most) }).map((drawn) => ({
    settings: drawn.settings,
    steps: [...drawn.opening, COMMIT, ...drawn.later.flat()],
  }));
}

function replaceAll(targets, runsFor) {
  return fc.tuple(...targets.map((target) => updates(oneOf('replace'), oneOf(target), runsFor)));
}

const ANY_OP = oneOf('add', 'add', 'delete', 'delete', 'replace');
const THRESHOLD = oneOf(0.8, 0.8, 0.1, 0.3, 0.55, 0.7, 1);

export const NO_HEURISTICS = { keepCoincidences: true, top: 0 };

// Each column leans to one family, and now and then takes enough of another to change its type.
const SMALL_COLUMNS = [
  ['customers', 'id', 'integer'],
  ['customers', 'name', 'text'],
  ['customers', 'active', 'flag'],
  ['orders', 'customer_id', 'integer'],
  ['orders', 'id', 'integer'],
  ['orders', 'customer', 'text'],
  ['shop.invoices', 'CustomerId', 'integer'],
  ['shop.invoices', 'order_id', 'integer'],
  ['shop.invoices', 'amount', 'decimal'],
  ['shop.invoices', 'ship_to', 'long'],
  ['geo/areas', 'postcode', 'long'],
  ['geo/areas', 'cust_no', 'integer'],
  ['geo/areas', 'created_by', 'integer'],
  ['users', 'id', 'integer'],
  ['é\u0000"/:', '', 'text'],
  ['é\u0000"/:', 'active', 'flag'],
  ['😀', 'name', 'text'],
  ['\uffff', 'name', 'text'],
].map(([table, column, family]) => ({ table, column, family }));

function smallRuns({ family }) {
  const run = record({
    family: weighted([3, oneOf(family)], [1, oneOf(...Object.keys(FAMILIES))]),
    start: oneOf(0, 0, 0, 1, 2, 3, 6),
    length: weighted([5, between(1, 12)], [1, between(13, 45)]),
    times: oneOf(1, 1, 1, 1, 2, 3),
  });
  return weighted([12, list(run, 1, 1)], [3, list(run, 2, 3)], [1, fc.constant([])]);
}

const smallTarget = oneOf(...SMALL_COLUMNS);

const smallUpdate = weighted(
  [14, updates(ANY_OP, smallTarget, smallRuns)],
  [1, dropColumn(smallTarget)],
  [1, dropTable(smallTarget)],
);

/** Contents for a handful of small columns. */
export const smallContents = replaceAll(SMALL_COLUMNS, smallRuns);

/** A few updates to those columns. */
export const smallUpdates = weighted(
  [10, list(smallUpdate, 1, 1)],
  [1, partedReplace(smallTarget, smallRuns, smallUpdate)],
).map((steps) => steps.filter((step) => step !== COMMIT));

/** Pins and ignores among the columns, which need not exist at the time. */
function decision(target) {
  const side = target.map(({ table, column }) => ({ table, column }));
  return weighted(
    [
      3,
      record({ action: oneOf('pin', 'pin', 'ignore', 'ignore', 'forget'), from: side, to: side }),
    ],
    [1, record({ action: oneOf('pin', 'pin', 'forget'), table: side.map(({ table }) => table) })],
  ).map((change) => ({ step: 'decide', change }));
}

/** Every kind of step on those columns. The `fixed` settings never change. */
export function smallScenario(fixed = {}) {
  const settings = some({
    threshold: THRESHOLD,
    minDistinct: oneOf(1, 2, 3, 6),
    top: oneOf(0, 1, 1, 2, 10),
    keepCoincidences: oneOf(false, false, true),
    exclude: oneOf([], [], [], ['orders'], ['*:id'], ['shop.*:*d', 'customers:name']),
  }).map((drawn) => ({ ...drawn, ...fixed }));
  const step = weighted(
    [12, smallUpdate],
    [7, fc.constant(COMMIT)],
    [2, restart(settings)],
    [3, list(decision(smallTarget), 1, 4)],
    [1, partedReplace(smallTarget, smallRuns, fc.oneof(restart(settings), smallUpdate))],
  );
  return scenario(settings, smallContents, step, 0, 50);
}

/** Columns that all join each other, under a small cap, while the best of them keep going. */
export const cliqueScenario = fc
  .tuple(between(40, 60), oneOf('text', 'code', 'integer'))
  .chain(([size, family]) => {
    const members = Array.from({ length: size }, (_, at) => ({
      table: `t${String(at).padStart(2, '0')}`,
      column: at % 7 === 3 && family !== 'integer' ? 'region' : 'country_id',
    }));
    const run = (start, length) => record({ family: oneOf(family), start, length });
    const whole = () => list(run(oneOf(0, 0, 0, 1), oneOf(20, 20, 20, 19, 22)), 1, 1);
    const few = () => list(run(between(0, 22), between(1, 6)), 1, 1);
    // Ties go to the first names, so those are in everyone's top.
    const target = weighted([1, oneOf(...members.slice(0, 8))], [1, oneOf(...members)]);
    const settings = some({ top: between(1, 3), threshold: oneOf(0.8, 0.9, 0.5) });
    const sweep = (change) =>
      fc.tuple(oneOf(0, 0, 4, 10), between(2, 30), fc.boolean()).map(([start, length, apart]) => {
        const changes = members.slice(start, start + length).map(change);
        return changes.flatMap((one, at) => (apart && at % 3 === 2 ? [one, COMMIT] : [one]));
      });
    const refill = (member) => ({
      op: 'replace',
      ...member,
      runs: [{ family, start: 0, length: 20 }],
    });
    const step = weighted(
      [4, dropTable(target)],
      [3, updates(oneOf('replace'), target, whole)],
      [4, updates(oneOf('add', 'delete'), target, few)],
      [2, sweep((member) => ({ op: 'drop', ...member }))],
      [1, sweep(refill)],
      [6, fc.constant(COMMIT)],
      [2, decision(target)],
      [1, restart(settings)],
    );
    const first = record({ top: between(1, 3), keepCoincidences: oneOf(false, false, true) });
    return scenario(first, replaceAll(members, whole), step, 10, 30);
  });

/** Keys and foreign keys of thousands of values: many small changes, and a few great ones. */
export function largeScenario(family, fixed) {
  const columns = [
    { table: 'customers', column: 'id', size: between(12_000, 30_000) },
    { table: 'orders', column: 'customer_id', size: between(5000, 9000) },
    { table: 'visits', column: 'customer_id', size: between(4060, 4130) },
    { table: 'refunds', column: 'customer_id', size: between(10, 300) },
  ];
  const runs = (start, length, drawn = oneOf(family)) =>
    list(record({ family: drawn, start, length, times: oneOf(1, 1, 1, 2) }), 1, 1);
  const whole = ({ size }) => runs(oneOf(0, 0, 50, 900), size);
  const few = () => runs(weighted([2, between(0, 300)], [1, between(0, 13_000)]), between(1, 120));
  const anyFamily = oneOf(family, family, family, 'decimal', 'code');
  const many = () => runs(between(0, 4000), between(1000, 14_000), anyFamily);
  const target = oneOf(...columns);
  const settings = some({ threshold: THRESHOLD }).map((drawn) => ({ ...drawn, ...fixed }));
  const alone = (update) => update.map((one) => [one, COMMIT]);
  const reload = (one) => updates(oneOf('add'), oneOf(one), whole);
  const maybeCommit = fc.oneof(fc.constant(COMMIT), updates(oneOf('add'), target, few));
  const smallChange = updates(oneOf('add', 'delete'), target, few);
  const step = weighted(
    [12, alone(smallChange)],
    [6, smallChange],
    [3, alone(updates(ANY_OP, target, many))],
    [2, updates(oneOf('replace'), target, whole)],
    [1, partedReplace(target, many, restart(settings))],
    [1, target.chain((one) => fc.tuple(dropColumn(oneOf(one)), maybeCommit, reload(one)))],
    [1, restart(settings)],
  );
  return scenario(settings, replaceAll(columns, whole), step, 20, 50);
}
