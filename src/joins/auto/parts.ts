/** The parts that up to two splits take from a column, as seen in a few example rows. */
import { applyStep, type Extract, type Step } from './program.js';
import type { Side } from './side.js';

/** A longer cell is used whole or not at all. */
const MAX_SPLIT_LENGTH = 1000;
const MAX_SEPARATORS = 10;
/** Parts are counted this far from the start, and half as far from the end. */
const MAX_INDEX = 8;
const MAX_PARTS = 500;
/** A telephone or account number, whose marks may differ from row to row. */
const PUNCTUATED_NUMBER = /^[\d ()+./-]{7,40}$/;
/** A number behind a label, with no mark to split at: `U00042`. */
const LABELLED_NUMBER = /^\p{L}+\d+$/u;
const MARKS = /[^\p{L}\p{N}\p{M}\u{10000}-\u{10ffff}\0]+/gu;

export interface Part extends Extract {
  /** What it gives for each example. None is empty. */
  readonly texts: readonly string[];
}

/** Simplest first. Of parts that give the same texts, only the simplest is kept. */
export function partsOf(side: Side, column: number, rows: readonly number[]): Part[] {
  const parts = new Map<string, Part>();
  const add = (steps: readonly Step[], texts: readonly string[]): void => {
    const name = texts.join('\0');
    if (!texts.includes('') && !parts.has(name)) parts.set(name, { column, steps, texts });
  };
  const extend = (part: Part, step: Step): void =>
    add(
      [...part.steps, step],
      part.texts.map((text) => applyStep(text, step)),
    );
  add(
    [],
    rows.map((row) => side.text(column, row)),
  );
  for (const depth of [0, 1]) {
    for (const part of [...parts.values()]) {
      if (part.steps.length !== depth || parts.size > MAX_PARTS) continue;
      if (part.texts.some((text) => text.length > MAX_SPLIT_LENGTH)) continue;
      for (const step of splitsOf(part.texts)) extend(part, step);
    }
  }
  const [whole] = parts.values();
  const isNumber = (text: string): boolean =>
    PUNCTUATED_NUMBER.test(text) || LABELLED_NUMBER.test(text);
  if (whole?.texts.every(isNumber)) extend(whole, { kind: 'digits' });
  for (const part of [...parts.values()]) {
    if (part.texts.some((text) => /^0\d/.test(text))) extend(part, { kind: 'unpad' });
    if (part.texts.every((text) => /^\d\d?$/.test(text))) extend(part, { kind: 'pad' });
    if (!side.rules.caseSensitive) continue;
    for (const kind of ['lower', 'upper', 'capital'] as const) extend(part, { kind });
  }
  return [...parts.values()];
}

function splitsOf(texts: readonly string[]): Step[] {
  const runs = texts.flatMap((text) => text.match(MARKS) ?? []);
  const marks = new Set([...runs.join(''), ...runs.filter((run) => run.length <= 3)]);
  // A mark says more about where a part ends than a count of spaces does, so it goes first.
  const separators = [...marks].filter((mark) => mark !== ' ').slice(0, MAX_SEPARATORS);
  if (marks.has(' ')) separators.push(' ');
  const steps: Step[] = [];
  for (const separator of separators) {
    const count = Math.min(...texts.map((text) => text.split(separator).length));
    const split = (index: number): number => steps.push({ kind: 'split', separator, index });
    split(0);
    split(-1);
    for (let index = 1; index < Math.min(count, MAX_INDEX); index++) split(index);
    for (let index = 2; index <= Math.min(count, MAX_INDEX / 2); index++) split(-index);
    if (separator.length === 1)
      steps.push({ kind: 'after', separator }, { kind: 'before', separator });
  }
  return steps;
}
