/**
 * Transformations: the operators of Zhu's thesis, section 4.4.2.
 *
 * Invariant: each step does exactly what sql.ts writes for it. So positions count code points,
 * and a step that finds nothing gives the empty string.
 */

export type Step =
  /** Split and select. A negative index counts from the end. */
  | { readonly kind: 'split'; readonly separator: string; readonly index: number }
  /** All but the first part, or all but the last. Text without the separator stays whole. */
  | { readonly kind: 'after' | 'before'; readonly separator: string }
  /** A negative `start` counts from the end, and a negative `take` leaves that many off it. */
  | { readonly kind: 'cut'; readonly start: number; readonly take?: number }
  | { readonly kind: 'digits' | 'pad' | 'unpad' | 'lower' | 'upper' | 'capital' };

export interface Extract {
  readonly column: number;
  readonly steps: readonly Step[];
}

/** Constants and extracts, to be concatenated. */
export type Program = readonly (string | Extract)[];

/** Two rows join when each program of `left` gives the value that its fellow in `right` gives. */
export interface Rule {
  readonly left: readonly Program[];
  readonly right: readonly Program[];
  /** Keys that join nothing. Only a rule with one program on each side has any. */
  readonly except?: readonly string[];
}

const SURROGATE = /[\ud800-\udfff]/;

export function wholeColumn(column: number): Program {
  return [{ column, steps: [] }];
}

export function extractsOf(programs: readonly Program[]): Extract[] {
  return programs.flat().filter((piece) => typeof piece !== 'string');
}

export function constantsOf(program: Program): string {
  return program.filter((piece) => typeof piece === 'string').join('');
}

export function columnsOf(programs: readonly Program[]): number[] {
  return [...new Set(extractsOf(programs).map(({ column }) => column))];
}

export function isWhole(program: Program): boolean {
  return program.length === 1 && typeof program[0] !== 'string' && program[0].steps.length === 0;
}

export function isEquality({ left, right }: Rule): boolean {
  return left.every(isWhole) && right.every(isWhole);
}

/** Of two rules that join alike, the one with less of this is likelier to be right. */
export function complexityOf({ left, right }: Rule): number {
  const steps = extractsOf([...left, ...right]).flatMap((extract) => extract.steps);
  const cuts = steps.filter(({ kind }) => kind === 'cut').length;
  return left.flat().length + right.flat().length + 0.2 * steps.length + 0.3 * cuts;
}

export function applyStep(text: string, step: Step): string {
  switch (step.kind) {
    case 'split':
      return (text.split(step.separator).at(step.index) ?? '').trim();
    case 'after':
      return text.slice(text.indexOf(step.separator) + 1).trim();
    case 'before': {
      const at = text.lastIndexOf(step.separator);
      return at < 0 ? text : text.slice(0, at).trim();
    }
    case 'cut':
      return cut(text, step.start, step.take);
    case 'digits':
      return text.replace(/\D+/g, '');
    case 'pad':
      return text.replace(/^\d$/, '0$&');
    case 'unpad':
      return text.replace(/^0+(\d)/, '$1');
    case 'lower':
      return text.toLowerCase();
    case 'upper':
      return text.toUpperCase();
    case 'capital':
      return cut(text, 0, 1).toUpperCase() + cut(text, 1).toLowerCase();
  }
}

function cut(text: string, start: number, take?: number): string {
  if (!SURROGATE.test(text)) return text.slice(start).slice(0, take);
  return [...text].slice(start).slice(0, take).join('');
}
