/**
 * A rule as a join condition that DuckDB and PostgreSQL both run, over the aliases l and r. Names
 * and constants are quoted. Rules for values that these tables never call on are left out, so that
 * the condition stays readable.
 */
import { canonicalNumeral, isNumeral } from '../../model/numeral.js';
import type { Work } from '../../model/work.js';
import { quotedIdentifier } from '../../relations/sql.js';
import type { Extract, Program, Rule, Step } from './program.js';
import { type Side, type Sides, STRIDE } from './side.js';

const NUMERAL = String.raw`^[+-]?((0|[1-9]\d*)(\.\d+)?|\.\d+)([eE][+-]\d{1,3})?$`;
const DECIMAL_DIGITS = 38;
const UNUSUAL = /[^ -~]/;
const CLUSTER = /[\u1100-\u11ff]+|\P{M}\p{M}*/gu;
/** A database may have read such a column as numbers, dates or flags. */
const TYPED = /^\s*([\d+.-][\d\s:./+TZeE-]*|true|false|)\s*$/i;

export function* conditionOf(sides: Sides, rules: readonly Rule[]): Work<string> {
  const conditions: string[] = [];
  for (const rule of rules) {
    const terms: string[] = [];
    for (const [at, program] of rule.left.entries()) {
      const left = yield* valueSql(sides.left, 'l', program);
      const right = yield* valueSql(sides.right, 'r', rule.right[at]);
      terms.push(equality(left, right));
      // What is missing on one side only cannot be equal to anything.
      const barred = [...(right.missing.size > 0 ? left.missing : []), ...(rule.except ?? [])];
      if (barred.length > 0) terms.push(`${left.sql} NOT IN (${barred.map(literal).join(', ')})`);
    }
    conditions.push(terms.join(' AND '));
  }
  return conditions.length === 1 ? conditions[0] : `((${conditions.join(') OR (')}))`;
}

interface ValueSql {
  readonly sql: string;
  readonly missing: ReadonlySet<string>;
  /** Numerals that are not in their one spelling, with that spelling. */
  readonly respelt: ReadonlyMap<string, string>;
  /** The most digits of any numeral, before the point and after it. */
  readonly whole: number;
  readonly fraction: number;
}

function equality(left: ValueSql, right: ValueSql): string {
  if (left.respelt.size + right.respelt.size === 0) return `${left.sql} = ${right.sql}`;
  const scale = Math.max(left.fraction, right.fraction);
  const fits = Math.max(left.whole, right.whole) + scale <= DECIMAL_DIGITS;
  const byValue = ({ sql, respelt }: ValueSql): string => {
    const number = `CAST(CAST(${sql} AS DECIMAL(${DECIMAL_DIGITS}, ${scale})) AS VARCHAR)`;
    if (fits) return `CASE WHEN ${sql} ~ ${literal(NUMERAL)} THEN ${number} ELSE ${sql} END`;
    const cases = [...respelt].map(([from, to]) => `WHEN ${literal(from)} THEN ${literal(to)}`);
    return cases.length === 0 ? sql : `CASE ${sql} ${cases.join(' ')} ELSE ${sql} END`;
  };
  return `${byValue(left)} = ${byValue(right)}`;
}

function* valueSql(side: Side, alias: string, program: Program): Work<ValueSql> {
  const spaces = new Set<string>();
  const cells = new Map<number, string>();
  for (const piece of program) {
    if (typeof piece === 'string') for (const space of spacesIn(piece)) spaces.add(space);
    else if (!cells.has(piece.column))
      cells.set(piece.column, yield* cellSql(side, alias, piece.column, spaces));
  }
  const set = spaces.size === 0 ? '' : `, ${literal(` ${[...spaces].join('')}`)}`;
  const trim = (sql: string): string => `trim(${sql}${set})`;
  const extractSql = ({ column, steps }: Extract): string =>
    steps.reduce((sql, step) => stepSql(sql, step, trim), trim(cells.get(column) as string));
  const pieces = program.map((piece) =>
    typeof piece === 'string' ? literal(piece) : extractSql(piece),
  );
  const joined = pieces.length === 1 ? pieces[0] : `concat(${pieces.join(', ')})`;
  const trimmed = joined.startsWith('trim(') ? joined : trim(joined);
  const sql = side.rules.caseSensitive ? trimmed : `lower(${trimmed})`;
  return { sql, ...(yield* survey(side, program)) };
}

function* survey(side: Side, program: Program): Work<Omit<ValueSql, 'sql'>> {
  const [missing, respelt] = [new Set<string>(), new Map<string, string>()];
  let [whole, fraction] = [0, 0];
  for (let row = 0; row < side.rows.count; row++) {
    if ((row & STRIDE) === 0) yield;
    const text = side.run(program, row).trim();
    if (text.length < 256 && side.value(program, row) === undefined) missing.add(text);
    if (text.charCodeAt(0) > 0x39 || !isNumeral(text)) continue;
    const value = /^[1-9]\d*$/.test(text) ? text : canonicalNumeral(text);
    if (value !== text) respelt.set(text, value);
    const [before, after = ''] = value.split('.');
    whole = Math.max(whole, before.length);
    fraction = Math.max(fraction, after.length);
  }
  return { missing, respelt, whole, fraction };
}

/** The two databases share no function for NFC, so the sequences that occur are replaced. */
function* cellSql(side: Side, alias: string, column: number, spaces: Set<string>): Work<string> {
  const cells = side.rows.cells[column];
  const replaced = new Map<string, string>();
  for (const [row, cell] of cells.entries()) {
    if ((row & STRIDE) === 0) yield;
    if (!UNUSUAL.test(cell)) continue;
    for (const space of spacesIn(cell)) spaces.add(space);
    if (!side.rules.caseSensitive) {
      // Databases lower each letter alone, and always to one letter.
      if (cell.includes('İ')) replaced.set('İ', 'İ'.toLowerCase());
      for (const [ending] of cell.matchAll(/\p{L}Σ(?!\p{L})/gu))
        if (ending.toLowerCase().endsWith('ς')) replaced.set('Σ', 'σ').set('ς', 'σ');
      if (cell.includes('ς')) replaced.set('ς', 'σ');
    }
    if (cell.normalize('NFC') === cell) continue;
    for (const [cluster] of cell.matchAll(CLUSTER))
      if (cluster.normalize('NFC') !== cluster) replaced.set(cluster, cluster.normalize('NFC'));
  }
  const field = `${alias}.${quotedIdentifier(side.rows.columns[column])}`;
  const typed = side.sample.every((row) => cells[row].length < 64 && TYPED.test(cells[row]));
  return [...replaced]
    .sort(([a], [b]) => b.length - a.length)
    .reduce(
      (sql, [from, to]) => `replace(${sql}, ${literal(from)}, ${literal(to)})`,
      typed ? `CAST(${field} AS VARCHAR)` : field,
    );
}

function spacesIn(text: string): string[] {
  return text.match(/[^\S ]/g) ?? [];
}

function stepSql(sql: string, step: Step, trim: (sql: string) => string): string {
  switch (step.kind) {
    case 'split': {
      const index = step.index < 0 ? step.index : step.index + 1;
      return trim(`split_part(${sql}, ${literal(step.separator)}, ${index})`);
    }
    case 'after':
    case 'before': {
      const mark = step.separator.replace(/[\\^$.*+?()[\]{}|-]/, '\\$&');
      const pattern = step.kind === 'after' ? `^[^${mark}]*${mark}` : `${mark}[^${mark}]*$`;
      return trim(`regexp_replace(${sql}, ${literal(pattern)}, '')`);
    }
    case 'cut': {
      const { start, take } = step;
      const tail = start < 0 ? `right(${sql}, ${-start})` : `substr(${sql}, ${start + 1})`;
      return take === undefined ? tail : `left(${start === 0 ? sql : tail}, ${take})`;
    }
    case 'digits':
      return `regexp_replace(${sql}, '[^0-9]', '', 'g')`;
    case 'pad':
      return String.raw`regexp_replace(${sql}, '^(\d)$', '0\1')`;
    case 'unpad':
      return String.raw`regexp_replace(${sql}, '^0+(\d)', '\1')`;
    case 'capital':
      return `concat(upper(left(${sql}, 1)), lower(substr(${sql}, 2)))`;
    default:
      return `${step.kind}(${sql})`;
  }
}

/** Control characters are written by number, so that the condition is one printable line. */
function literal(text: string): string {
  const parts = text.split(/(\p{Cc})/u).flatMap((part, at) => {
    if (at % 2 === 1) return [`chr(${part.charCodeAt(0)})`];
    return part === '' && text !== '' ? [] : [`'${part.replaceAll("'", "''")}'`];
  });
  return parts.length === 1 ? parts[0] : `(${parts.join(' || ')})`;
}
