/**
 * The index against brute force. Runs are seeded; to search further, set JOINWATCH_TEST_SEED to
 * another number and JOINWATCH_TEST_RUNS to a multiplier.
 */
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { openIndex } from '../../src/index.js';
import { collect, relationsOf, withFreshEngine, withScratchState } from '../support/engine.js';
import { EventFold } from '../support/event-fold.js';
import { figuresOfRelations, Model, pairName } from '../support/model.js';
import { runScenario } from './checked-index.js';
import {
  cliqueScenario,
  expand,
  largeScenario,
  NO_HEURISTICS,
  smallContents,
  smallScenario,
  smallUpdates,
} from './scenarios.js';

const SEED = Number(process.env.JOINWATCH_TEST_SEED ?? 1);
const MULTIPLIER = Number(process.env.JOINWATCH_TEST_RUNS ?? 1);
const TIMEOUT = { timeout: 240_000 * Math.max(1, MULTIPLIER) };

function check(runs, property) {
  // Shrinking a failure is slow, and is cut short so that the failure is still reported.
  const interruptAfterTimeLimit = TIMEOUT.timeout / 2;
  const numRuns = Math.ceil(runs * MULTIPLIER);
  return fc.assert(property, {
    seed: SEED,
    numRuns,
    interruptAfterTimeLimit,
    markInterruptAsFailure: true,
  });
}

/** `reached` names what the runs must have met: a generator that misses it proves nothing. */
async function checkScenarios(runs, scenarios, reached) {
  const seen = new Map();
  const run = ({ settings, steps }) => runScenario({ settings, steps: steps.map(expand) }, seen);
  await check(runs, fc.asyncProperty(scenarios, run));
  expect(reached.filter((what) => !seen.has(what))).toEqual([]);
}

const PLAIN_EVENTS = ['added', 'changed step', 'changed cardinality', 'dropped', 'below-threshold'];

describe(
  'over any updates, batches, restarts and settings, the index equals the model',
  TIMEOUT,
  () => {
    it('with no cap and coincidences kept', () =>
      checkScenarios(40, smallScenario(NO_HEURISTICS), [
        ...PLAIN_EVENTS,
        'excluded',
        'too-few-values',
      ]));

    it('with the cap and the coincidence rule', () =>
      checkScenarios(40, smallScenario(), [
        ...PLAIN_EVENTS,
        'coincidence',
        'displaced',
        'changed kind',
        'ignored',
        'kept by a pinned pair',
        'kept by a pinned table',
      ]));

    it('in cliques far larger than the cap', () =>
      checkScenarios(6, cliqueScenario, [
        'added',
        'dropped',
        'displaced',
        'kept by a pinned table',
      ]));

    it.for(['integer', 'text'])('with large %s columns', async (family) => {
      await checkScenarios(2, largeScenario(family, NO_HEURISTICS), ['added', 'changed']);
      await checkScenarios(2, largeScenario(family, { top: 2 }), ['added', 'changed']);
    });
  },
);

describe('relations depend on the data alone', TIMEOUT, () => {
  it('whatever batches the library is given', () => {
    const batches = fc.array(fc.array(smallUpdates, { maxLength: 6 }), { maxLength: 10 });
    const property = fc.asyncProperty(smallContents, batches, async (contents, later) => {
      const split = [contents, ...later].map((batch) => batch.flat().map(expand));
      const whole = await applyThroughLibrary([split.flat()]);
      expect(await applyThroughLibrary(split)).toEqual(whole);
      const model = new Model(NO_HEURISTICS, split.flat());
      expect(figuresOfRelations(whole)).toEqual(model.passingPairs());
    });
    return check(30, property);
  });

  it('and a pair is judged the same with no other column there', () => {
    const settings = { threshold: 0.5, top: 0 };
    const property = fc.asyncProperty(smallContents, async (contents) => {
      const model = new Model(settings, contents.map(expand));
      const among = await withFreshEngine(settings, model.asUpdates(), relationsOf);
      for (const pair of model.passingPairs()) {
        const two = model.asUpdates([model.column(pair.from), model.column(pair.to)]);
        const alone = await withFreshEngine(settings, two, relationsOf);
        const isPair = (relation) => pairName(relation) === pairName(pair);
        expect(alone.find(isPair)).toEqual(among.find(isPair));
      }
    });
    return check(6, property);
  });
});

function applyThroughLibrary(batches) {
  return withScratchState(async (state) => {
    const index = await openIndex({ state, ...NO_HEURISTICS });
    try {
      const live = [];
      index.events$.subscribe((event) => live.push(event));
      for (const batch of batches) expect((await index.apply(batch)).rejected).toEqual([]);
      const relations = await index.relations();
      new EventFold().add(live).assertGives(relations);
      expect(await collect(index.events())).toEqual(live);
      return relations;
    } finally {
      await index.close();
    }
  });
}
