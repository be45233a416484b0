/**
 * A real engine and the model, given the same steps and compared after every commit.
 *
 * The model decides rules 1 and 2, all figures, the cap and every event. Which pairs are
 * coincidences, and their score and kind, come from a fresh, uncapped index of the same contents.
 */
import assert from 'node:assert/strict';
import { Engine } from '../../src/operators/engine.js';
import {
  assertLazo,
  assertStored,
  collect,
  relationsOf,
  submitUpdates,
  withEngine,
  withFreshEngine,
  withScratchState,
} from '../support/engine.js';
import { EventFold, reportedState } from '../support/event-fold.js';
import { capRelations, figuresOfRelations, Model, pairName } from '../support/model.js';

const byPair = (relations) => new Map(relations.map((relation) => [pairName(relation), relation]));
const isClose = (a, b) => Math.abs(a - b) < 0.00051;

/** Runs the steps of scenarios.ts. `seen` counts what happened, to show that hard paths are reached. */
export function runScenario({ settings, steps }, seen: Map<string, number>) {
  return withScratchState(async (state) => {
    const index = new CheckedIndex(state, seen);
    try {
      await index.open({ settings });
      let batch = [];
      for (const step of [...steps, { step: 'commit' }]) {
        if (step.op !== undefined) {
          batch.push(step);
          continue;
        }
        if (batch.length > 0) await index.commit(batch);
        batch = [];
        if (step.step === 'restart') await index.restart(step);
        if (step.step === 'decide') await index.decide(step.change);
      }
      await index.finish();
    } finally {
      await index.close();
    }
  });
}

class CheckedIndex {
  readonly #state: string;
  readonly #seen: Map<string, number>;
  readonly #model = new Model();
  readonly #fold = new EventFold();
  readonly #log = [];
  /** By table or pair. */
  readonly #decisions = new Map();
  #engine: Engine;
  #relations = [];

  constructor(state, seen) {
    this.#state = state;
    this.#seen = seen;
  }

  async open({ settings = {}, warm = false, lazo = true }) {
    this.#engine = await Engine.open({ state: this.#state, settings });
    this.#model.configure(settings);
    assert.deepEqual(this.#engine.settings, this.#model.settings);
    if (warm) await this.#engine.warm();
    // Asked for now, the Lazo index has to follow every later change.
    if (lazo) await this.#engine.lazo();
    await this.#check(this.#engine.openingCommit, 'settings');
  }

  async commit(updates) {
    for (const update of updates) this.#model.apply(update);
    const commit = await submitUpdates(this.#engine, updates);
    assert.deepEqual(commit.refused, []);
    await this.#check(commit, 'data');
  }

  async decide(change) {
    const { action, table, from, to } = change;
    const exists = from
      ? this.#model.column(from) && this.#model.column(to)
      : this.#model.columns().some((column) => column.table === table);
    if (from && from.table === to.table)
      return assert.rejects(this.#engine.decide(change), { code: 'invalid-query' });
    if (!exists && action !== 'forget')
      return assert.rejects(this.#engine.decide(change), { code: 'not-found' });
    const key = from ? pairName(change) : table;
    if (action === 'forget') this.#decisions.delete(key);
    else this.#decisions.set(key, change);
    await this.#check(await this.#engine.decide(change), 'settings');
  }

  async restart(step) {
    await assertStored(this.#engine, this.#model);
    await assertLazo(this.#engine, this.#model);
    await this.close();
    await this.open(step);
  }

  async finish() {
    const model = this.#model;
    await assertStored(this.#engine, model);
    await assertLazo(this.#engine, model);
    await withFreshEngine(model.settings, model.asUpdates().reverse(), async (fresh) => {
      for (const change of this.#decisions.values()) {
        // One that names a missing column is refused, and would have had no effect.
        await fresh.decide(change).catch(({ code }) => assert.equal(code, 'not-found'));
      }
      assert.deepEqual(this.#relations, await relationsOf(fresh));
    });
    await this.close();
    await withEngine({ state: this.#state, readOnly: true }, async (reader) => {
      await assertStored(reader, model);
      assert.deepEqual(new Set(await reader.decisions()), new Set(this.#decisions.values()));
      assert.deepEqual(await relationsOf(reader), this.#relations);
      assert.deepEqual(await collect(reader.events()), this.#log);
      for (const table of new Set(model.columns().map((column) => column.table))) {
        const touches = ({ from, to }) => from.table === table || to.table === table;
        assert.deepEqual(await relationsOf(reader, table), this.#relations.filter(touches));
      }
    });
  }

  async close() {
    const engine = this.#engine;
    this.#engine = undefined;
    await engine?.close();
  }

  async #check(commit, cause) {
    const relations = await relationsOf(this.#engine);
    const uncapped = await this.#uncapped(relations);
    this.#checkFigures(uncapped);
    const expected = await this.#decided(uncapped);
    assert.deepEqual(relations.map(pairName), expected.map(pairName));
    assert.deepEqual(relations, expected);

    const events = [...(commit?.events() ?? [])];
    this.#checkEvents(events, cause, byPair(relations), byPair(uncapped));
    this.#fold.add(events).assertGives(relations);
    for (const event of events) this.#log.push(event);
    this.#relations = relations;
    if (commit === undefined) return;
    assert.equal(commit.sequence, this.#fold.sequence);
    for (const type of ['added', 'changed', 'removed']) {
      assert.equal(commit[type], events.filter((event) => event.type.endsWith(type)).length);
    }
  }

  #actionOn(pair) {
    return this.#decisions.get(pairName(pair))?.action;
  }

  /** The cap, less what is ignored, and with what is pinned. */
  async #decided(uncapped) {
    const { settings } = this.#model;
    const allowed = uncapped.filter((pair) => this.#actionOn(pair) !== 'ignore');
    const held = byPair(capRelations(allowed, settings.top));
    const hold = (relation, why) => {
      if (!held.has(pairName(relation))) this.#note(why);
      held.set(pairName(relation), relation);
    };
    for (const relation of allowed) {
      if ([relation.from, relation.to].some(({ table }) => this.#decisions.has(table)))
        hold(relation, 'kept by a pinned table');
    }
    for (const pair of this.#decisions.values()) {
      if (pair.action !== 'pin' || !pair.from || this.#model.failure(pair)) continue;
      const two = this.#model.asUpdates([pair.from, pair.to].map((one) => this.#model.column(one)));
      const alone = await withFreshEngine(
        { ...settings, keepCoincidences: true },
        two,
        relationsOf,
      );
      hold(byPair(alone).get(pairName(pair)), 'kept by a pinned pair');
    }
    return capRelations(held.values(), 0);
  }

  #uncapped(relations) {
    const { settings } = this.#model;
    // Then the model alone decides the pairs; `finish` still compares scores with fresh ones.
    if (settings.keepCoincidences && settings.top === 0 && this.#decisions.size === 0)
      return relations;
    return withFreshEngine({ ...settings, top: 0 }, this.#model.asUpdates(), relationsOf);
  }

  #checkFigures(uncapped) {
    const found = byPair(uncapped);
    const { keepCoincidences } = this.#model.settings;
    const passing = this.#model.passingPairs();
    const kept = passing.filter((pair) => keepCoincidences || found.has(pairName(pair)));
    assert.deepEqual(figuresOfRelations(uncapped), kept);
    for (const { from, to, overlap, containment, jaccard, score, exact } of uncapped) {
      assert.ok(isClose(containment, overlap / from.distinct), 'containment');
      assert.ok(isClose(jaccard, overlap / (from.distinct + to.distinct - overlap)), 'jaccard');
      assert.ok(score >= 0 && score <= 1, 'score');
      assert.equal(exact, true);
    }
  }

  #checkEvents(events, cause, now, uncapped) {
    const before = byPair(this.#relations);
    const expected = {};
    for (const [pair, relation] of now) {
      const previous = before.has(pair) && reportedState(before.get(pair));
      if (!previous) expected[pair] = ['added', { ...relation, cause }];
      else if (JSON.stringify(previous) !== JSON.stringify(reportedState(relation))) {
        expected[pair] = ['changed', { ...relation, cause, previous }];
      }
    }
    for (const [pair, last] of before) {
      if (now.has(pair)) continue;
      const ignored = this.#actionOn(last) === 'ignore' ? 'ignored' : undefined;
      const reason =
        ignored ?? this.#model.failure(last) ?? (uncapped.has(pair) ? 'displaced' : 'coincidence');
      const figures = this.#model.figures(last) ?? last;
      expected[pair] = ['removed', removal({ ...last, ...figures }, { ...last, cause, reason })];
    }
    const actual = events.map(({ type, data }) => {
      const name = type.split('.').at(-1);
      this.#note(data.reason ?? name);
      this.#note(data.kind);
      for (const field of Object.keys(data.previous ?? {})) {
        if (data.previous[field] !== reportedState(data)[field]) this.#note(`changed ${field}`);
      }
      return [pairName(data), [name, name === 'removed' ? removal(data, data) : data]];
    });
    assert.deepEqual(Object.fromEntries(actual), expected);
    assert.equal(events.length, Object.keys(expected).length, 'a pair has two events in a batch');
  }

  #note(what) {
    this.#seen.set(what, (this.#seen.get(what) ?? 0) + 1);
  }
}

/** A removal has the pair's current figures, and the judgement that it last had. */
function removal({ from, to, overlap }, { kind, cardinality, score, cause, reason }) {
  return { from, to, overlap, kind, cardinality, score, cause, reason };
}
