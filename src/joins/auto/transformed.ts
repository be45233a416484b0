/**
 * Proposes transformations (thesis, algorithm 5): one from each of many small sets of guessed row
 * pairs, since a single wrong pair spoils its set. Targets are also split, for composite keys.
 */
import type { Work } from '../../model/work.js';
import { learn } from './learn.js';
import { type Part, partsOf } from './parts.js';
import { complexityOf, type Program, type Rule } from './program.js';
import type { Direction, Group, RowPair } from './row-pairs.js';
import { sampleRows } from './sampling.js';

const MAX_GROUPS = 5;
const SETS = 32;
/** A group is given up if this many sets teach nothing. */
const FRUITLESS_SETS = 16;
const SET_SIZE = 3;
/** Parts of a target that are tried as outputs, the longest first, and how many are kept. */
const TRIED_PARTS = 10;
const KEPT_PARTS = 2;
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
  for (const group of groups.slice(0, MAX_GROUPS)) {
    let missed: readonly RowPair[] = group.pairs;
    for (let set = 0; set < SETS && missed.length > 0; set++) {
      if (set === FRUITLESS_SETS && missed === group.pairs) break;
      const examples = examplesOf(group.pairs, missed, set);
      for (const rule of yield* rulesFrom(direction, group, examples, split)) {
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
    const program: Program | undefined = yield* learn(inputs, wanted);
    if (program) rules.push({ left: [program], right: [[{ column, steps }]] });
    if (rules.length === KEPT_PARTS) break;
  }
  return rules;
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
