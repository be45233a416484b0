/** Hands the rows that no rule joined to the fuzzy join, as the texts that are worth comparing. */
import type { Work } from '../../model/work.js';
import { type Pool, type Setting, tuneFuzzyJoin } from './fuzzy.js';
import type { Pairs } from './match.js';
import { extractsOf, type Program, type Rule } from './program.js';
import { sampleRows } from './sampling.js';
import { type Keys, type Side, type Sides, STRIDE } from './side.js';

/** Unjoined values of one side beyond which the step is skipped. */
export const MAX_LEFTOVERS = 200_000;
/** Joined rows of one side that stand as rivals. */
const MAX_RIVALS = 2000;
/** A longer text is prose, in which a small difference may be the one that matters. */
const MAX_LENGTH = 500;
const MIN_LENGTH = 2;

export interface FuzzyRound {
  /** What was compared. */
  readonly rule: Rule;
  readonly setting: Setting;
  readonly pairs: number;
  /** How many values of each side it joined. */
  readonly values: number;
}

/** Adds to `pairs`. Undefined if it joined nothing. */
export function* joinLeftovers(
  sides: Sides,
  rule: Rule,
  pairs: Pairs,
): Work<FuzzyRound | 'too-many' | undefined> {
  if (!pairs.left.includes(0) || !pairs.right.includes(0)) return undefined;
  const left = yield* poolOf(sides.left, rule.left, pairs.left, rule.except);
  const right = yield* poolOf(sides.right, rule.right, pairs.right, rule.except);
  if (left === undefined || right === undefined) return 'too-many';
  if (left.free === 0 || right.free === 0) return undefined;
  const tuned = yield* tuneFuzzyJoin(...withoutSharedEnds(left, right));
  if (tuned === undefined) return undefined;
  const partners = new Int32Array(left.free).fill(-1);
  for (const link of tuned.links) partners[link.left] = link.right;
  const before = pairs.count;
  yield* pairs.add({ left: left.keys, right: right.keys, partners });
  return { rule, setting: tuned.setting, pairs: pairs.count - before, values: tuned.links.length };
}

function* poolOf(
  side: Side,
  programs: readonly Program[],
  joined: Uint8Array,
  except: readonly string[] = [],
): Work<(Pool & { keys: Keys }) | undefined> {
  const extracts = extractsOf(programs).filter(({ steps }) => steps.length > 0);
  const textOf = (row: number): string | undefined => {
    const values = programs.map((program) => side.value(program, row));
    const text = values.includes(undefined) ? '' : values.join(' ');
    if (text.length < MIN_LENGTH || text.length > MAX_LENGTH || except.includes(text))
      return undefined;
    // A row of another shape gives little but the program's constants.
    return extracts.some((extract) => side.run([extract], row) === '') ? undefined : text;
  };
  const keys = yield* side.index((row) => (joined[row] ? undefined : textOf(row)));
  if (keys.ids.size > MAX_LEFTOVERS) return undefined;
  const rivals = sampleRows(joined.length, MAX_RIVALS, 6).filter((row) => joined[row]);
  const texts: string[] = [];
  for (const value of [...keys.ids.keys(), ...new Set(rivals.map(textOf))]) {
    // A text of marks alone keeps them, or all such would be equal.
    if (value !== undefined) texts.push(plain(value) || value);
    if ((texts.length & STRIDE) === 0) yield;
  }
  return { keys, texts, free: keys.ids.size };
}

/** Without accents and punctuation, in which spellings of one thing differ most. */
function plain(text: string): string {
  return text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f'’]/g, '')
    .replace(/[^\p{L}\p{N}\p{M}]+/gu, ' ')
    .trim()
    .normalize('NFC');
}

/** Words that nearly every text starts or ends with, such as a mail domain, make all look alike. */
function withoutSharedEnds(left: Pool, right: Pool): [Pool, Pool] {
  const strip = ({ texts, free }: Pool): Pool => {
    const sample = sampleRows(texts.length, 200, 7).map((at) => texts[at].split(' '));
    const head = sharedWords(sample).join(' ');
    const tail = sharedWords(sample.map((words) => words.toReversed()))
      .reverse()
      .join(' ');
    const stripped = texts.map((text) => {
      const rest = head && text.startsWith(`${head} `) ? text.slice(head.length + 1) : text;
      return tail && rest.endsWith(` ${tail}`) ? rest.slice(0, -tail.length - 1) : rest;
    });
    return { texts: stripped, free };
  };
  return [strip(left), strip(right)];
}

function sharedWords(sample: readonly (readonly string[])[]): string[] {
  const shared: string[] = [];
  for (let rest = sample; sample.length >= 4; ) {
    const at = shared.length;
    const words = rest.map((text) => text[at] ?? '').sort();
    const word = words[words.length >> 1];
    rest = rest.filter((text) => text[at] === word);
    if (rest.length < 0.8 * sample.length) break;
    shared.push(word);
  }
  return shared;
}
