/** The settings that are stored with the state, their defaults and their checks. */
import iconv from 'iconv-lite';
import { JoinwatchError, quoted } from './errors.js';
import { FILE_OPTION_NAMES, type FileRule, type FileSettings } from './file-options.js';
import { canonicalMissing } from './value.js';

export interface Settings extends FileSettings {
  /** Names the index in its events' `source`. */
  readonly name: string;
  /** Whether `a` and `A` are different values. Fixed when the state is made. */
  readonly caseSensitive: boolean;
  /** Spellings of "no value". Fixed when the state is made. */
  readonly missing: readonly string[];
  /** The least share of `from`'s distinct values that `to` must have. */
  readonly threshold: number;
  /** The fewest distinct values that `from` must have. */
  readonly minDistinct: number;
  /** The most relations from one column; 0 is no cap. */
  readonly top: number;
  /** `sketch` lets Lazo find the pairs, in constant memory per column. It can miss some. */
  readonly mode: 'exact' | 'sketch';
  readonly keepCoincidences: boolean;
  /** Patterns, `TABLE` or `TABLE:COLUMN`. If there are any, only what they match is indexed. */
  readonly include: readonly string[];
  /** Patterns likewise. What they match is never indexed. */
  readonly exclude: readonly string[];
  /** How many of the latest events the log keeps. */
  readonly retainEvents: number;
  /** How some files, sheets or columns are read. These win over the settings for all files. */
  readonly files: readonly FileRule[];
}

export type SettingName = keyof Settings;

export const DEFAULT_SETTINGS: Settings = {
  name: 'joinwatch',
  caseSensitive: false,
  missing: ['n/a', 'na', 'nan', 'null'],
  threshold: 0.8,
  minDistinct: 2,
  top: 10,
  mode: 'exact',
  keepCoincidences: false,
  include: [],
  exclude: [],
  retainEvents: 1_000_000,
  separator: 'auto',
  encoding: 'auto',
  headerLine: 'auto',
  decimal: 'auto',
  dateOrder: 'auto',
  files: [],
};

type Rule = readonly [expected: string, test: (value: unknown) => boolean];

const SWITCH: Rule = ['true or false', (value) => typeof value === 'boolean'];
const STRINGS: Rule = [
  'a list of strings',
  (value) => Array.isArray(value) && value.every((entry) => typeof entry === 'string'),
];

function wholeFrom(least: number): Rule {
  const test = (value: unknown): boolean => Number.isSafeInteger(value) && Number(value) >= least;
  return [`a whole number from ${least} up`, test];
}

function oneOf(...words: string[]): Rule {
  const expected = `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;
  return [expected, (value) => words.includes(value as string)];
}

const RULES: Record<SettingName, Rule> = {
  // What Kafka allows in a topic's name, with room left for our suffixes.
  name: [
    'up to 200 letters, digits, dots, dashes and underscores',
    (value) => typeof value === 'string' && /^[\w.-]{1,200}$/.test(value),
  ],
  caseSensitive: SWITCH,
  missing: STRINGS,
  threshold: [
    'a number above 0 and at most 1',
    (value) => typeof value === 'number' && value > 0 && value <= 1,
  ],
  minDistinct: wholeFrom(1),
  top: wholeFrom(0),
  mode: ['exact or sketch', (value) => value === 'exact' || value === 'sketch'],
  keepCoincidences: SWITCH,
  include: STRINGS,
  exclude: STRINGS,
  retainEvents: wholeFrom(1),
  separator: [
    'auto, tab, or one ASCII character other than a quote, a letter, a digit or a line break',
    (value) =>
      typeof value === 'string' && /^(?:auto|tab|[^"\r\n\0a-zA-Z\d\x80-\uffff])$/.test(value),
  ],
  encoding: [
    'auto, or the name of an encoding such as utf-8, windows-1250 or shift_jis',
    (value) =>
      typeof value === 'string' &&
      (value === 'auto' || (!/^(?:hex|base64)$/i.test(value) && iconv.encodingExists(value))),
  ],
  headerLine: [
    "auto, a line's number, or 0 for no header",
    (value) => value === 'auto' || wholeFrom(0)[1](value),
  ],
  decimal: oneOf('auto', 'point', 'comma', 'none'),
  dateOrder: oneOf('auto', 'dmy', 'mdy', 'ymd', 'none'),
  files: ['a list of entries, each with a path', Array.isArray],
};

/** What is wrong with an entry of `files`, if anything. */
function faultOfFileRule(rule: unknown): string | undefined {
  if (typeof rule !== 'object' || rule === null || !(rule as FileRule).path) return 'needs a path';
  const given = Object.entries(rule).filter(([, value]) => value !== undefined);
  for (const [key, value] of given) {
    if (['path', 'sheet', 'column'].includes(key)) {
      if (typeof value !== 'string') return `must have text as its ${key}`;
      continue;
    }
    const name = FILE_OPTION_NAMES.find((known) => known === key);
    if (name === undefined) return `has the unknown key ${quoted(key)}`;
    const [expected, test] = RULES[name];
    if (!test(value)) return `must have as its ${name} ${expected}`;
    const { column } = rule as FileRule;
    if (column !== undefined && name !== 'decimal' && name !== 'dateOrder') {
      return `cannot set ${name} for one column`;
    }
  }
  return undefined;
}

/** The command-line spelling of a setting: `minDistinct` is `--min-distinct`. */
export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Lays the given settings over `base`, refusing any that is unknown or out of range. */
export function resolveSettings(base: Settings, given: Partial<Settings>): Settings {
  const defined = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of defined) {
    if (!Object.hasOwn(RULES, name)) {
      throw new JoinwatchError('invalid-setting', `unknown setting ${quoted(name)}`);
    }
    const [expected, test] = RULES[name as SettingName];
    if (!test(value)) {
      throw new JoinwatchError('invalid-setting', `${flagOf(name)} must be ${expected}`);
    }
  }
  for (const [position, rule] of (given.files ?? []).entries()) {
    const fault = faultOfFileRule(rule);
    if (fault === undefined) continue;
    throw new JoinwatchError('invalid-setting', `entry ${position + 1} of --files ${fault}`);
  }
  const settings: Settings = { ...base, ...Object.fromEntries(defined) };
  return { ...settings, missing: canonicalMissing(settings.missing) };
}

export function differingSettings(a: Settings, b: Settings): SettingName[] {
  const names = Object.keys(RULES) as SettingName[];
  return names.filter((name) => JSON.stringify(a[name]) !== JSON.stringify(b[name]));
}
