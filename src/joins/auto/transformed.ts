/**
 * Proposes transformations (thesis, algorithm 5): one from each of many small sets of guessed row
 * pairs, since a single wrong pair spoils its set. Targets are also split, for composite keys.
 */
import type { Work } from '../../model/work.js';
import { type Effort, learn } from './learn.js';
import { type Part, partsOf } from './parts.js';
import {
  complexityOf,
  type Extract,
  extractsOf,
  type Program,
  type Rule,
  type Step,
} from './program.js';
import type { Direction, Group, RowPair } from './row-pairs.js';
import { sampleRows } from './sampling.js';
import type { Side } from './side.js';

const MAX_GROUPS = 5;
const SETS = 32;
/** A group is given up if this many sets teach nothing. */
const FRUITLESS_SETS = 16;
const SET_SIZE = 3;
/** Parts of a target that are tried as outputs, the longest first, and how many are kept. */
const TRIED_PARTS = 10;
const KEPT_PARTS = 2;
/** Parts that may be tried against a prefix in one round, which text with many marks would exceed. */
const MAX_EFFORT = 3_000_000;
const MAX_OUTPUT_LENGTH = 2000;

export interface Proposal {
  /** Its `left` is for the source, and its `right` for the target. */
  readonly rule: Rule;
  /** For how many of the guessed pairs it holds. */
  readonly support: number;
}

/** The best supported first. */
export function* propose(
  direction: Direction,
  groups: readonly Group[],
  split: boolean,
): Work<Proposal[]> {
  const { source, target } = direction;
  const proposals = new Map<string, Proposal>();
  const effort = { spent: 0 };
  for (const [place, group] of groups.slice(0, MAX_GROUPS).entries()) {
    // The likeliest group may spend half, the next a quarter, and so on.
    const allowed = effort.spent + MAX_EFFORT / 2 ** (place + 1);
    let missed: readonly RowPair[] = group.pairs;
    for (let set = 0; set < SETS && missed.length > 0 && effort.spent < allowed; set++) {
      if (set === FRUITLESS_SETS && missed === group.pairs) break;
      const examples = examplesOf(group.pairs, missed, set);
      for (const rule of yield* rulesFrom(direction, group, examples, split, effort)) {
        const failed = group.pairs.filter((pair) => {
          const key = source.key(rule.left, pair.source);
          return key === undefined || key !== target.key(rule.right, pair.target);
        });
        if (failed.length < missed.length) missed = failed;
        const name = JSON.stringify(rule);
        const support = group.pairs.length - failed.length;
        if (support > (proposals.get(name)?.support ?? 1)) proposals.set(name, { rule, support });
        yield;
      }
    }
  }
  return [...proposals.values()].sort(
    (a, b) => b.support - a.support || complexityOf(a.rule) - complexityOf(b.rule),
  );
}

/** Early sets come from the surest pairs. Every other one holds a pair that the best rule fails. */
function examplesOf(pairs: readonly RowPair[], missed: readonly RowPair[], set: number): RowPair[] {
  const pool = Math.min(pairs.length, 6 + set * set);
  const size = pairs.length <= 6 && set % 4 === 3 ? SET_SIZE - 1 : SET_SIZE;
  const examples = sampleRows(pool, size, set).map((at) => pairs[at]);
  if (set % 2 === 0 || missed === pairs) return examples;
  const hard = sampleRows(missed.length, set % 4 === 1 ? 1 : size, set).map((at) => missed[at]);
  return [...new Set([...hard, ...examples])].slice(0, size);
}

function* rulesFrom(
  { source, target, sourceColumns }: Direction,
  { sourceColumn, targetColumn }: Group,
  examples: readonly RowPair[],
  split: boolean,
  effort: Effort,
): Work<Rule[]> {
  const rows = examples.map((pair) => pair.source);
  const targetRows = examples.map((pair) => pair.target);
  const texts = targetRows.map((row) => target.text(targetColumn, row));
  if (texts.some((text) => text.length > MAX_OUTPUT_LENGTH)) return [];
  const inputs: Part[] = [];
  for (const column of new Set([sourceColumn ?? sourceColumns[0], ...sourceColumns])) {
    inputs.push(...partsOf(source, column, rows));
    yield;
  }
  const outputs = split
    ? longestParts(partsOf(target, targetColumn, targetRows))
    : [{ column: targetColumn, steps: [], texts }];
  const rules: Rule[] = [];
  for (const { column, steps, texts: wanted } of outputs) {
    const program: Program | undefined = yield* learn(inputs, wanted, effort);
    if (program === undefined) continue;
    for (const variant of [program, ...paddedAlike(program, source, rows[0])])
      rules.push({ left: [variant], right: [[{ column, steps }]] });
    if (rules.length >= KEPT_PARTS) break;
  }
  return rules;
}

/** If the day gains or loses a zero, so may the month, though no example shows it. */
function paddedAlike(program: Program, side: Side, row: number): Program[] {
  const padding = ({ steps }: Extract): Step | undefined =>
    steps.find(({ kind }) => kind === 'pad' || kind === 'unpad');
  const step = extractsOf([program])
    .map(padding)
    .find((found) => found !== undefined);
  if (step === undefined) return [];
  return [
    program.map((piece) =>
      typeof piece === 'string' || padding(piece) || !/^\d\d$/.test(side.run([piece], row))
        ? piece
        : { ...piece, steps: [...piece.steps, step] },
    ),
  ];
}

/** One split before two, since the longest results of two are mostly small variations of one. */
function longestParts(parts: readonly Part[]): Part[] {
  const length = ({ texts }: Part): number => texts.join('').length;
  const varied = parts
    .filter(({ texts }) => new Set(texts).size === texts.length)
    .sort((a, b) => length(b) - length(a));
  const splitBy = (count: number): Part[] => varied.filter(({ steps }) => steps.length === count);
  return [...splitBy(1).slice(0, 2 * TRIED_PARTS), ...splitBy(2).slice(0, TRIED_PARTS)];
}
