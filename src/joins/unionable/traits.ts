/** What a column is compared by, apart from its values, and how much it counts in its table. */
import { ValueClass } from '../../model/value-class.js';
import type { Work } from '../../model/work.js';
import * as vocabulary from '../../relations/vocabulary.js';
import { abbreviates, isNumber, wordSet } from '../../relations/words.js';
import { headerWords } from './headers.js';
import { type Lake, type LakeColumn, rarity } from './lake.js';

/** Words that tables on any subject have. A small index cannot show that they are common. */
const GENERIC_WORDS: ReadonlySet<string> = new Set([
  ...vocabulary.KEY_WORDS,
  ...vocabulary.NUMBER_WORDS,
  ...vocabulary.LABEL_WORDS,
  ...vocabulary.ROW_WORDS,
  ...vocabulary.TIME_WORDS,
  ...wordSet(`
    value count total type status category note comment created updated modified
    at of the in by on to and`),
]);
const GENERIC_WEIGHT = 0.4;
/** What `qty` is worth as `quantity`. */
const ABBREVIATION = 0.7;

export interface Traits {
  readonly column: LakeColumn;
  readonly name: string;
  /** The name without case or punctuation. */
  readonly folded: string;
  readonly words: readonly string[];
  readonly wordWeights: readonly number[];
  /** Its name says nothing of the table's subject. */
  readonly generic: boolean;
  /** 0 for a row number. */
  readonly weight: number;
  /** By class, the root of its share of the values. */
  readonly shape: readonly number[];
}

function wordWeight(word: string, lake: Lake): number {
  return rarity(lake.headers.tablesWith(word).size, lake) * (isGeneric(word) ? GENERIC_WEIGHT : 1);
}

/** In the order of their names, so that the order in which columns arrived never shows. */
export function* traitsOf(columns: readonly LakeColumn[], lake: Lake): Work<Traits[]> {
  const all: Traits[] = [];
  for (const column of columns) {
    const name = column.profile.column;
    const words = headerWords(name);
    const wordWeights = words.map((word) => wordWeight(word, lake));
    const { distinct, classCounts } = column.stats;
    all.push({
      column,
      name,
      folded: name.toLowerCase().replace(/[^\p{L}\p{M}\p{N}]+/gu, '') || name,
      words,
      wordWeights,
      generic: words.every(isGeneric),
      weight: isRowNumber(column) ? 0 : Math.max(...wordWeights),
      shape: classCounts.map((count) => Math.sqrt(count / Math.max(1, distinct))),
    });
    yield;
  }
  return all.sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** The cosine of the two names' weighted words. */
export function nameLikeness(a: Traits, b: Traits): number {
  if (a.folded === b.folded) return 1;
  let shared = 0;
  let own = 0;
  for (let at = 0; at < a.words.length; at++) {
    let best = 0;
    for (let other = 0; other < b.words.length; other++)
      best = Math.max(best, wordLikeness(a.words[at], b.words[other]) * b.wordWeights[other]);
    shared += best * a.wordWeights[at];
    own += a.wordWeights[at] ** 2;
  }
  return shared === 0 ? 0 : Math.min(1, shared / Math.sqrt(own) / Math.hypot(...b.wordWeights));
}

/**
 * Half is for being of one kind, and half for having the same classes of value, which ids that
 * grow by a digit do not. An empty column could be of any kind.
 */
export function typeLikeness(a: Traits, b: Traits): number {
  const [kind, other] = [kindOf(a), kindOf(b)];
  if (kind === 'empty' || other === 'empty') return kind === other ? 1 : 0.5;
  let overlap = 0;
  for (let at = 0; at < a.shape.length; at++) overlap += a.shape[at] * b.shape[at];
  return (Number(kind === other) + Math.min(1, overlap)) / 2;
}

export function kindOf({ column: { profile } }: Traits): string {
  return profile.type === 'measurement' || profile.type === 'integer' ? 'number' : profile.type;
}

function wordLikeness(a: string, b: string): number {
  if (a === b) return 1;
  if (a.charCodeAt(0) !== b.charCodeAt(0) || isNumber(a)) return 0;
  const [short, long] = a.length < b.length ? [a, b] : [b, a];
  if (short.length < 3) return 0;
  // Most short words lie within some longer one, so those with vowels must start it.
  const shortened = long.startsWith(short) || (!/.[aeiou]/.test(short) && abbreviates(short, long));
  return shortened ? ABBREVIATION : 0;
}

function isGeneric(word: string): boolean {
  return GENERIC_WORDS.has(word) || isNumber(word);
}

/** Unique whole numbers under a name such as `index`, or under none. `2019` names a year's figures. */
function isRowNumber({ profile, stats }: LakeColumn): boolean {
  if (!profile.unique || profile.type !== 'integer' || stats.classCounts[ValueClass.negative] > 0)
    return false;
  return profile.names.says === 'row' && !/^\d+$/.test(profile.column);
}
