import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { measureCommand } from '../support/child.js';
import {
  ANSWERS,
  databaseOf,
  declaredKeys,
  figuresOf,
  nameOf,
  PREFIX,
  qualityOf,
} from '../support/declared-keys.js';
import { seededRandom } from '../support/random.js';
import { atLeast, count, row } from '../support/report.js';
import { sharedData, sharedDataRequirement } from '../support/shared-data.js';

export const title = 'declared keys among the open lake, and a labelled sample of its relations';

const LABELS = new URL('../labels/lake-sample.json', import.meta.url);
const SAMPLE_SIZE = 100;

/** What `isForeignKey` may be tuned to. Every combination is tried. */
const CHOICES = {
  sureAgreement: [1, 2, 3, 4],
  coverage: [0.1, 0.25, 0.5, 0.75, 0.9],
  values: [2, 5, 20, 100],
  labels: [false, true],
};

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const decimal = (figure) => figure.toFixed(3);

export function requirement() {
  return [sharedDataRequirement('open-lake'), sharedDataRequirement('keyed')].find(
    ({ met }) => !met,
  );
}

export async function* run({ scratch }) {
  const { Engine } = await import('../../dist/operators/engine.js');
  const state = join(scratch, 'state');
  const keyed = sharedData('keyed');
  const read = async (work) => {
    const engine = await Engine.open({ state, readOnly: true });
    return work(engine, await engine.relationsAt()).finally(() => engine.close());
  };
  const options = ['--exclude', ANSWERS, '--state', state];
  await measureCommand(['scan', sharedData('open-lake'), ...options]);
  const ofLake = await read(async (_engine, { relations }) => [...relations]);
  await measureCommand(['scan', `${PREFIX}=${keyed}`, ...options]);
  const { keys, relations, pairs } = await read(async (engine, view) => ({
    keys: await declaredKeys(keyed, (table) => engine.columns(table)),
    relations: [...view.relations],
    pairs: view.pairs.filter(({ from, to }) => databaseOf(from) && databaseOf(to)),
  }));
  const databases = [...new Set(keys.map(({ from }) => databaseOf(from)))];
  const all = qualityOf(keys, relations, databases);
  yield atLeast(`recall of ${all.declared} declared keys`, all.recall, 0.95, percent);
  yield atLeast('F1 of foreign-key', all.f1, 0.9, decimal);
  yield row('  all', describe(all));
  for (const database of databases)
    yield row(`  ${database}`, describe(qualityOf(keys, relations, [database])));
  yield* leaveOneOut(keys, await judgedEachWay(pairs), databases);
  yield* labelledSample(ofLake);
}

function describe({ declared, found, claimed, right, f1 }) {
  return `${found}/${declared} found, ${right}/${claimed} claims right, F1 ${decimal(f1)}`;
}

/** The same pairs once for each tuning, with the kinds that it gives them. */
async function judgedEachWay(pairs) {
  const { isForeignKey } = await import('../../dist/relations/kind.js');
  const { agreement } = await import('../../dist/relations/names.js');
  const tunings = Object.entries(CHOICES).reduce(
    (partial, [name, values]) =>
      partial.flatMap((tuning) => values.map((value) => ({ ...tuning, [name]: value }))),
    [{}],
  );
  return tunings.map((tuning) =>
    pairs
      .filter(({ from, to, overlap }) =>
        isForeignKey(from, to, overlap, agreement(from.names, to.names), tuning),
      )
      .map(({ from, to }) => ({ from, to, kind: 'foreign-key' })),
  );
}

/** Where several tunings do equally well on the three, the one that does worst on the fourth counts. */
function* leaveOneOut(keys, judgements, databases) {
  const total = { declared: 0, found: 0, claimed: 0, right: 0 };
  for (const database of databases) {
    const others = databases.filter((other) => other !== database);
    const trained = judgements.map((relations) => qualityOf(keys, relations, others).f1);
    const best = Math.max(...trained);
    const heldOut = judgements
      .filter((_, at) => trained[at] === best)
      .map((relations) => qualityOf(keys, relations, [database]))
      .sort((a, b) => a.f1 - b.f1);
    const [worst] = heldOut;
    for (const name of Object.keys(total)) total[name] += worst[name];
    const range = `${decimal(worst.f1)} to ${decimal(heldOut.at(-1).f1)}`;
    yield row(`F1 of ${database}, tuned without it`, `${range} over ${heldOut.length} tied`);
  }
  yield row('  the worst of each, together', decimal(figuresOf(total).f1));
}

/** Other rules give another sample. Its unlabelled pairs count as unwanted until they are labelled. */
function* labelledSample(relations) {
  const { seed, pairs } = JSON.parse(readFileSync(LABELS, 'utf8'));
  const wanted = new Map(pairs.map((entry) => [JSON.stringify(entry.slice(1)), entry[0]]));
  const random = seededRandom(seed);
  const drawn = new Set();
  while (drawn.size < Math.min(SAMPLE_SIZE, relations.length))
    drawn.add(relations[Math.floor(random() * relations.length)]);
  const sample = [...drawn];
  if (process.env.JOINWATCH_BENCH_SAMPLE)
    writeFileSync(process.env.JOINWATCH_BENCH_SAMPLE, JSON.stringify(sample));
  const labels = sample.map((relation) => wanted.get(nameOf(relation)));
  yield row('relations in the open lake', count(relations.length));
  const good = labels.filter((label) => label === true).length;
  yield atLeast(`  wanted, of ${sample.length} (model-labelled)`, good, 85, count);
  yield row('  without a label', count(labels.filter((label) => label === undefined).length));
}
