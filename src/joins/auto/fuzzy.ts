/**
 * The constrained fuzzy join (thesis, section 4.6), for the values that no rule joined.
 *
 * The constraint is that a value joins one value. The thesis raises the threshold until nothing
 * breaks it, so that one pair of look-alikes stops the whole step. Here a value joins only its clear
 * favourite, whose clear favourite it is. The runners-up, which are known to be wrong, show how
 * alike wrong values get; the threshold is the lowest at which few such are expected to be joined.
 */
import type { Work } from '../../model/work.js';
import {
  type Matches,
  type SimilarityOptions,
  similarityJoin,
} from '../similarity/similarity-join.js';
import { differInANumber, differInAWord } from './near-misses.js';
import { sampleRows } from './sampling.js';

/** Each with the least similarity at which it is ever trusted. */
const SETTINGS: readonly Setting[] = [
  { measure: 'cosine', tokens: 'qgrams', q: 3, minSimilarity: 0.5 },
  { measure: 'cosine', tokens: 'words', minSimilarity: 0.55 },
  { measure: 'jaccard', tokens: 'qgrams', q: 2, minSimilarity: 0.45 },
  { measure: 'edit', minSimilarity: 0.75 },
];
/** The share of wrong pairs that is expected, at most. */
const WRONG_SHARE = 0.1;
/** A favourite must close this share of the gap between the runner-up and equality. */
const LEAD = 0.15;
/** With more than this share of a side left over, a value may well have no partner at all. */
const OPEN_SHARE = 0.2;
const PILOT_VALUES = 300;
/** What one similarity join may be expected to compare and to find. */
const MAX_CANDIDATES = 10_000_000;
const MAX_MATCHES = 1_000_000;
/** With more values than this, the first setting that joins any is taken. */
const MAX_FULLY_TUNED = 20_000;

export type Setting = SimilarityOptions & { readonly minSimilarity: number };

/** Distinct texts. The first `free` may be joined; the others are joined already, and are rivals. */
export interface Pool {
  readonly texts: readonly string[];
  readonly free: number;
}

export interface Link {
  readonly left: number;
  readonly right: number;
  readonly similarity: number;
}

export interface Tuned {
  readonly links: readonly Link[];
  /** Its threshold is the least similarity among the links. */
  readonly setting: Setting;
}

/** The setting that joins most, if any joins some. */
export function* tuneFuzzyJoin(left: Pool, right: Pool): Work<Tuned | undefined> {
  let best: Tuned | undefined;
  for (const loosest of SETTINGS) {
    const setting = yield* affordable(left.texts, right.texts, loosest);
    if (setting === undefined) continue;
    const matches = yield* similarityJoin(left.texts, right.texts, setting);
    const links = linksOf(matches, left, right);
    if (links.length > (best?.links.length ?? 0))
      best = { links, setting: { ...setting, minSimilarity: links[links.length - 1].similarity } };
    if (best?.links.length === Math.min(left.free, right.free)) break;
    if (best && left.texts.length + right.texts.length > MAX_FULLY_TUNED) break;
  }
  return best;
}

/** Raises the threshold until a trial on samples shows that the whole join is within bounds. */
function* affordable(
  left: readonly string[],
  right: readonly string[],
  loosest: Setting,
): Work<Setting | undefined> {
  if (left.length * right.length <= MAX_MATCHES) return loosest;
  const [lefts, rights] = [left, right].map((texts, seed) => {
    const size = Math.max(PILOT_VALUES, Math.min(2000, texts.length / 20));
    return sampleRows(texts.length, size, 4 + seed).map((at) => texts[at]);
  });
  const scale = (left.length / lefts.length) * (right.length / rights.length);
  const higher = [0.6, 0.7, 0.8, 0.9, 0.95].filter((least) => least > loosest.minSimilarity);
  for (const minSimilarity of [loosest.minSimilarity, ...higher]) {
    const setting = { ...loosest, minSimilarity };
    const { candidates, count } = yield* similarityJoin(lefts, rights, setting);
    if (candidates * scale <= MAX_CANDIDATES && count * scale <= MAX_MATCHES) return setting;
  }
  return undefined;
}

/** The most alike first. */
function linksOf(matches: Matches, left: Pool, right: Pool): Link[] {
  const lefts = favourites(matches.left, matches, left.texts.length);
  const rights = favourites(matches.right, matches, right.texts.length);
  let links: Link[] = [];
  for (let at = 0; at < matches.count; at++) {
    const [a, b, similarity] = [matches.left[at], matches.right[at], matches.similarity[at]];
    if (a >= left.free || b >= right.free || similarity < lefts.first[a]) continue;
    const rival = Math.max(lefts.second[a], rights.second[b]);
    if (similarity < rights.first[b] || similarity - rival <= LEAD * (1 - rival)) continue;
    if (!differInANumber(left.texts[a], right.texts[b]))
      links.push({ left: a, right: b, similarity });
  }
  // `Bill Gates` may be `William Gates` only where the tables plainly list the same things.
  const open = [left, right].some(
    ({ free, texts }) => free - links.length > OPEN_SHARE * texts.length,
  );
  if (open)
    links = links.filter((link) => !differInAWord(left.texts[link.left], right.texts[link.right]));
  links.sort((a, b) => b.similarity - a.similarity);
  // The side with fewer free values bounds how many wrong pairs there can be.
  const [{ second }, free] = left.free <= right.free ? [lefts, left.free] : [rights, right.free];
  const wrong = second.sort().reverse();
  let [kept, above] = [0, 0];
  for (const [at, { similarity }] of links.entries()) {
    while (above < wrong.length && wrong[above] >= similarity) above++;
    const expected = ((free - at) * above) / wrong.length;
    if (similarity === 1 || expected <= WRONG_SHARE * (at + 1)) kept = at + 1;
  }
  return links.slice(0, kept);
}

/** For each value, its highest similarity and the next. */
function favourites(
  values: Int32Array,
  { similarity, count }: Matches,
  size: number,
): { first: Float64Array; second: Float64Array } {
  const [first, second] = [new Float64Array(size), new Float64Array(size)];
  for (let at = 0; at < count; at++) {
    const value = values[at];
    second[value] = Math.max(second[value], Math.min(first[value], similarity[at]));
    first[value] = Math.max(first[value], similarity[at]);
  }
  return { first, second };
}
