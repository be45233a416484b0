/** Answers a search from the index as it is between two batches. */
import { compareNames, type Relation } from '../model/relation.js';
import {
  DEFAULT_K,
  type HashedQuery,
  invalidQuery,
  type SearchMethod,
  type SearchOptions,
  type SearchResult,
} from '../model/search.js';
import type { ValueSet } from '../model/value-set.js';
import { toRelation } from '../model/verdict.js';
import type { Work } from '../model/work.js';
import type { Profile } from '../relations/profile.js';
import { judge } from '../relations/score.js';
import { ESTIMATE_SLACK } from '../relations/sketch-finder.js';
import { explained } from '../relations/why.js';
import type { Parts } from './parts.js';
import { type Subject, subjectOf } from './search-subject.js';

interface Match {
  readonly to: Profile;
  readonly overlap: number;
}

/** With no minimum, LSH Ensemble is asked at each of these in turn until it has found enough. */
const FALLING_THRESHOLDS = [0.9, 0.7, 0.5, 0.3, 0.1, 0];

export function methodOf(query: HashedQuery, { method, verify }: SearchOptions): SearchMethod {
  if (!('sketch' in query)) return method ?? 'josie';
  if (method === 'josie' || verify)
    throw invalidQuery('a sketch can only give estimates: josie and verify need the values');
  return method ?? 'lazo';
}

export function* search(
  parts: Parts,
  query: HashedQuery,
  options: SearchOptions,
): Work<SearchResult> {
  const started = performance.now();
  const method = methodOf(query, options);
  const run = new Search(parts, yield* subjectOf(parts, query), options);
  const results = yield* run.by(method);
  const { listsRead, candidatesRead } = run;
  return {
    results,
    explain: { method, listsRead, candidatesRead, milliseconds: performance.now() - started },
  };
}

function byRank(a: Match, b: Match): number {
  return b.overlap - a.overlap || compareNames(a.to, b.to);
}

class Search {
  listsRead = 0;
  candidatesRead = 0;
  readonly #parts: Parts;
  readonly #subject: Subject;
  readonly #k: number;
  readonly #minJaccard: number;
  /** What either minimum implies, since the Jaccard similarity is never above the containment. */
  readonly #minContainment: number;
  readonly #verify: boolean;
  readonly #describe: typeof toRelation;

  constructor(
    parts: Parts,
    subject: Subject,
    { k, minContainment, minJaccard, verify, explain }: SearchOptions,
  ) {
    this.#parts = parts;
    this.#subject = subject;
    this.#k =
      k ?? ((minContainment ?? minJaccard) === undefined ? DEFAULT_K : Number.POSITIVE_INFINITY);
    this.#minJaccard = minJaccard ?? 0;
    this.#minContainment = Math.max(minContainment ?? 0, this.#minJaccard);
    this.#verify = verify ?? false;
    this.#describe = explain ? explained : toRelation;
  }

  *by(method: SearchMethod): Work<Relation[]> {
    const from = this.#subject.profile;
    if (from.distinct === 0) return [];
    let matches: Match[];
    if (method === 'josie') matches = yield* this.#josie();
    else {
      matches = method === 'lazo' ? yield* this.#lazo() : yield* this.#ensemble();
      if (this.#verify)
        matches = yield* this.#compare(
          matches.map(({ to }) => to),
          [],
        );
      matches = this.#best(matches);
    }
    const exact = method === 'josie' || this.#verify;
    return matches.map(({ to, overlap }) => {
      const relation = this.#describe({ from, to, overlap, verdict: judge(from, to, overlap) });
      return exact ? relation : { ...relation, exact };
    });
  }

  /** Best first. */
  *#josie(): Work<Match[]> {
    const { finder, profiles } = this.#parts;
    const { profile, values, accepts } = this.#subject;
    const { matches, listsRead, candidatesRead } = finder.index.search(values as ValueSet, {
      // The best overlaps may all be with columns too large to reach a Jaccard similarity.
      k: this.#minJaccard > 0 ? Number.POSITIVE_INFINITY : this.#k,
      minOverlap: leastOverlap(profile.distinct, this.#minContainment),
      accept: (column) => accepts(profiles.get(column)),
      compare: (a, b) => compareNames(profiles.get(a), profiles.get(b)),
    });
    this.listsRead += listsRead;
    this.candidatesRead += candidatesRead;
    const others = [...this.#subject.unindexed()].filter(
      (to) => !finder.index.has(to.id) && accepts(to),
    );
    const found = matches.map(({ column, overlap }) => ({ to: profiles.get(column), overlap }));
    // The index has put its own matches in order, and comparing names again is most of a sort.
    if (others.length === 0) return found.filter((match) => this.#passes(match)).slice(0, this.#k);
    return this.#best(yield* this.#compare(others, found));
  }

  *#lazo(): Work<Match[]> {
    const { sketches, catalog } = this.#parts;
    const lazo = yield* sketches.lazo(catalog.columns.values());
    const sketch = this.#subject.sketch();
    const options = this.#verify
      ? { errorCorrection: false, minContainment: this.#minContainment * ESTIMATE_SLACK }
      : {};
    return this.#estimated(lazo.query(sketch.signature(), sketch.cardinality(), options));
  }

  *#ensemble(): Work<Match[]> {
    const { sketches, catalog } = this.#parts;
    const ensemble = yield* sketches.ensemble(catalog.columns.values());
    const signature = this.#subject.sketch().signature();
    const found = new Map<number, Match>();
    for (const threshold of this.#minContainment > 0
      ? [this.#minContainment]
      : FALLING_THRESHOLDS) {
      for (const match of this.#estimated(
        ensemble.query(signature, this.#subject.profile.distinct, threshold),
      )) {
        found.set(match.to.id, match);
      }
      if (found.size >= this.#k) break;
    }
    return [...found.values()];
  }

  #estimated(estimates: readonly { key: number; containment: number }[]): Match[] {
    const { distinct } = this.#subject.profile;
    return estimates.flatMap(({ key, containment }) => {
      const to = this.#parts.profiles.get(key);
      const overlap = Math.max(
        1,
        Math.min(Math.round(containment * distinct), distinct, to.distinct),
      );
      return this.#subject.accepts(to) ? [{ to, overlap }] : [];
    });
  }

  /** Adds the candidates' overlaps, from disk, passing over those too small to be among the best. */
  *#compare(candidates: Profile[], known: Match[]): Work<Match[]> {
    const values = this.#subject.values as ValueSet;
    let matches = this.#best(known);
    for (const to of candidates) {
      if (matches.length >= 2 * this.#k) matches = this.#best(matches);
      const bound = { to, overlap: Math.min(values.size, to.distinct) };
      if (!this.#passes(bound)) continue;
      // The first k are only in order once cut back, but each of them is a result to beat.
      if (
        matches.length >= this.#k &&
        matches.slice(0, this.#k).every((match) => byRank(match, bound) < 0)
      )
        continue;
      this.candidatesRead++;
      const match = { to, overlap: yield* this.#parts.values.countIn(to.id, values) };
      if (this.#passes(match)) matches.push(match);
    }
    return matches;
  }

  #best(matches: readonly Match[]): Match[] {
    return matches
      .filter((match) => this.#passes(match))
      .sort(byRank)
      .slice(0, this.#k);
  }

  #passes({ to, overlap }: Match): boolean {
    const { distinct } = this.#subject.profile;
    const jaccard = overlap / (distinct + to.distinct - overlap);
    return overlap > 0 && overlap / distinct >= this.#minContainment && jaccard >= this.#minJaccard;
  }
}

/** The product may be rounded either way, so the division, which is the rule, has the last word. */
function leastOverlap(distinct: number, containment: number): number {
  let overlap = Math.max(1, Math.ceil(containment * distinct) - 1);
  while (overlap / distinct < containment) overlap++;
  return overlap;
}
