/**
 * Learns a short program that gives each example's output (thesis, section 4.4.2). The thesis takes
 * the operator that makes most progress and recurses on both sides of it. This goes from left to
 * right and keeps the few prefixes that have come furthest, which bounds the work.
 */
import type { Work } from '../../model/work.js';
import type { Part } from './parts.js';
import type { Extract, Program } from './program.js';

const MAX_PIECES = 12;
const BEAM = 6;
/** How far from either end of a part a substring may start. */
const MAX_START = 40;
const MAX_START_IF_SPLIT_TWICE = 4;
const WORDY = /[\p{L}\p{N}]/u;
const LOW_SURROGATE = /^[\udc00-\udfff]/;

interface Prefix {
  readonly pieces: Program;
  /** What is still to be made of each output. */
  readonly rests: readonly string[];
  readonly remaining: number;
  readonly cost: number;
}

/** Counts each part that is tried against a prefix, and each piece that fits. */
export interface Effort {
  spent: number;
}

type Offer = (piece: string | Extract, lengths: readonly number[], cost: number) => void;

export function* learn(
  parts: readonly Part[],
  outputs: readonly string[],
  effort: Effort,
): Work<Program | undefined> {
  let beam: Prefix[] = [{ pieces: [], rests: outputs, remaining: Infinity, cost: 0 }];
  let best: Prefix | undefined;
  for (let count = 0; count < MAX_PIECES && beam.length > 0; count++) {
    const next = new Map<string, Prefix>();
    for (const prefix of beam) {
      const offer: Offer = (piece, lengths, added) => {
        const cost = prefix.cost + added;
        effort.spent += 4;
        const place = prefix.rests.map((rest, at) => rest.length - lengths[at]).join();
        if (cost >= Math.min(best?.cost ?? Infinity, next.get(place)?.cost ?? Infinity)) return;
        const rests = prefix.rests.map((rest, at) => rest.slice(lengths[at]));
        if (rests.some((rest) => LOW_SURROGATE.test(rest))) return;
        const remaining = rests.reduce((sum, rest) => sum + rest.length, 0);
        const longer = { pieces: [...prefix.pieces, piece], rests, remaining, cost };
        if (remaining === 0) best = longer;
        else if (!rests.includes('')) next.set(place, longer);
      };
      if (typeof prefix.pieces.at(-1) !== 'string') offerConstants(prefix.rests, offer);
      for (const part of parts) offerExtracts(part, prefix.rests, offer);
      effort.spent += parts.length;
      yield;
    }
    const rank = ({ remaining, cost }: Prefix): number => remaining + 2 * outputs.length * cost;
    beam = [...next.values()].sort((a, b) => rank(a) - rank(b)).slice(0, BEAM);
  }
  return best?.pieces.some((piece) => typeof piece !== 'string') ? best.pieces : undefined;
}

function commonLength(text: string, start: number, rest: string): number {
  let length = 0;
  while (length < rest.length && text.charCodeAt(start + length) === rest.charCodeAt(length))
    length++;
  return length;
}

/** What all outputs go on with: all of it, and up to each mark, since the end may agree by chance. */
function offerConstants(rests: readonly string[], offer: Offer): void {
  const most = Math.min(200, ...rests.map((rest) => commonLength(rests[0], 0, rest)));
  for (let length = 1; length <= most; length++) {
    const constant = rests[0].slice(0, length);
    if (length < most && WORDY.test(constant[length - 1])) continue;
    const cost = !WORDY.test(constant) ? 0.5 : /\d$/.test(constant) ? 1.7 : 1.2;
    offer(
      constant,
      rests.map(() => length),
      cost,
    );
  }
}

function offerExtracts(part: Part, rests: readonly string[], offer: Offer): void {
  const { texts } = part;
  let reach = part.steps.length > 1 ? MAX_START_IF_SPLIT_TWICE : MAX_START;
  for (const text of texts) reach = Math.min(reach, text.length - 1);
  for (let start = -reach; start <= reach; start++) {
    let agrees = true;
    for (let at = 0; agrees && at < texts.length; at++) {
      const from = start < 0 ? texts[at].length + start : start;
      agrees = texts[at].charCodeAt(from) === rests[at].charCodeAt(0);
    }
    if (agrees) offerSubstrings(part, start, rests, offer);
  }
}

function offerSubstrings(part: Part, start: number, rests: readonly string[], offer: Offer): void {
  const { column, steps } = part;
  const tails = part.texts.map((text) => text.slice(start));
  const common = tails.map((tail, at) => commonLength(tail, 0, rests[at]));
  const cost = 1 + 0.1 * steps.length + (start === 0 ? 0 : start > 0 ? 0.4 : 0.45);
  const offerCut = (take: number | undefined, added: number): void => {
    const whole = start === 0 && take === undefined;
    const lengths = tails.map((tail) => tail.slice(0, take).length);
    if (lengths.includes(0)) return;
    const cut = { kind: 'cut', start, take } as const;
    offer({ column, steps: whole ? steps : [...steps, cut] }, lengths, cost + added);
  };
  const over = Math.max(...tails.map((tail, at) => tail.length - common[at]));
  const fixed = Math.min(...common);
  if (over === 0) offerCut(undefined, 0);
  else if (over <= MAX_START && start >= 0) offerCut(-over, 0.45);
  if (over > 0 || fixed < Math.max(...common)) offerCut(fixed, 0.4);
  if (start !== 0) return;
  if (fixed > 1) offerCut(1, 0.4);
  // A name cut to a width, which the shorter names do not reach.
  const width = Math.min(...common.filter((length, at) => length < tails[at].length));
  if (over > 0 && width > fixed) offerCut(width, 0.4);
}
