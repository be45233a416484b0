/** Compares the contestants' answers. Relations are files of `from,to,overlap`. */
import { readFileSync } from 'node:fs';

export function readRelations(file) {
  return readFileSync(file, 'utf8').split('\n').slice(0, -1);
}

/** How many relations only one side has, or has twice, or has with another overlap. */
export function differingRelations(ours, theirs) {
  const unmatched = new Set(ours);
  const extra = theirs.filter((line) => !unmatched.delete(line));
  return extra.length + unmatched.size;
}

/** Overlaps are left out, since an approximate peer gives none. */
export function precisionAndRecall(exact, found) {
  const pairOf = (line) => line.slice(0, line.lastIndexOf(','));
  const truth = new Set(exact.map(pairOf));
  const right = found.filter((line) => truth.has(pairOf(line))).length;
  return {
    precision: found.length ? right / found.length : 1,
    recall: truth.size ? right / truth.size : 1,
  };
}

/** How many queries got other lists of `[column, overlap]`. */
export function differingAnswers(ours, theirs, { ordered }) {
  const textOf = (answer) => (ordered ? answer : answer.toSorted(([a], [b]) => a - b)).join(' ');
  return ours.filter((answer, at) => textOf(answer) !== textOf(theirs[at])).length;
}
