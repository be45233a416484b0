/** Reads one option's value. Errors name where it was given and never repeat it. */
import { JoinwatchError, messageOf } from '../../model/errors.js';
import { FILE_OPTION_NAMES, type FileRule } from '../../model/file-options.js';
import { DEFAULT_SETTINGS, flagOf, resolveSettings } from '../../model/settings.js';
import { isSetting, OPTIONS, type OptionName, type OptionValues } from './table.js';

/** `read` takes text, or a value of the right type from a config file; undefined refuses it. */
interface Reader<Value> {
  readonly expected: string;
  read(given: unknown): Value | undefined;
}

const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const SWITCH_WORDS = new Map<string, boolean>([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

/** Node itself needs much of this, so less is a slip, such as a missing unit. */
const LEAST_SIZE = 128e6;

const LOG_LEVELS = ['debug', 'info', 'warn', 'error'];

const TEXT: Reader<string> = {
  expected: 'text that is not empty',
  read: (given) => (typeof given === 'string' && given !== '' ? given : undefined),
};

const LIST_EXPECTED = 'a list of strings (put entries such as null or -999 in quotes)';

const READERS: { [Type in keyof OptionValues]: Reader<OptionValues[Type]> } = {
  text: TEXT,
  name: { expected: 'text', read: (given) => (typeof given === 'string' ? given : undefined) },
  path: TEXT,
  secret: TEXT,
  number: {
    expected: 'a number',
    read: (given) => (isScalar(given) && NUMBER.test(`${given}`) ? Number(given) : undefined),
  },
  sequence: {
    expected: "an event's sequence: up to 20 digits",
    read: (given) => (isScalar(given) && /^\d{1,20}$/.test(`${given}`) ? Number(given) : undefined),
  },
  port: {
    expected: 'a port: a whole number from 0 to 65535',
    read: (given) =>
      isScalar(given) && /^\d+$/.test(`${given}`) && Number(given) <= 65_535
        ? Number(given)
        : undefined,
  },
  size: { expected: 'a size of at least 128MB, such as 4GB or 512MiB', read: readSize },
  level: {
    expected: 'debug, info, warn or error',
    read: (given) => LOG_LEVELS.find((level) => level === `${given}`.toLowerCase()),
  },
  switch: {
    expected: 'true or false',
    read: (given) => (isScalar(given) ? SWITCH_WORDS.get(`${given}`.toLowerCase()) : undefined),
  },
  list: {
    expected: LIST_EXPECTED,
    read: (given) => readStrings(given, (entry) => entry.replace(/\\([\\,])/g, '$1')),
  },
  // A pattern undoes its own escapes.
  patterns: { expected: LIST_EXPECTED, read: (given) => readStrings(given, (entry) => entry) },
  // Only a comma is escaped, since a path may hold backslashes.
  folders: {
    expected: LIST_EXPECTED,
    read: (given) => readStrings(given, (entry) => entry.replaceAll('\\,', ',')),
  },
  line: { expected: "auto, none or a line's number", read: readLine },
  rules: {
    expected: 'a list of entries such as [{"path":"de/*","decimal":"comma"}]',
    read: readRules,
  },
  entries: { expected: 'a list of entries such as [{"slack":"URL"}]', read: readList },
};

export function readValue(name: OptionName, given: unknown, place: string): unknown {
  const reader = READERS[OPTIONS[name].type];
  const value = reader.read(name === 'separator' ? readSeparator(given) : given);
  if (value === undefined) throw invalidOption(`${place} must be ${reader.expected}`);
  try {
    if (isSetting(name)) resolveSettings(DEFAULT_SETTINGS, { [name]: value });
  } catch (error) {
    throw invalidOption(messageOf(error).replace(flagOf(name), () => place));
  }
  return value;
}

export function invalidOption(message: string): JoinwatchError {
  return new JoinwatchError('invalid-setting', message);
}

/** Kubernetes's spellings do too. A bare number is bytes, as its downward API gives. */
function readSize(given: unknown): number | undefined {
  const match = isScalar(given) && /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?))?b?$/i.exec(`${given}`);
  if (!match) return undefined;
  const [, amount, unit, binary] = match;
  const power = unit === undefined ? 0 : 1 + 'kmgt'.indexOf(unit.toLowerCase());
  const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
  return bytes >= LEAST_SIZE && Number.isSafeInteger(bytes) ? bytes : undefined;
}

function readLine(given: unknown): number | 'auto' | undefined {
  if (given === 'auto') return given;
  if (given === 'none') return 0;
  return isScalar(given) && /^\d+$/.test(`${given}`) ? Number(given) : undefined;
}

/** A shell passes `\t` on as two characters. */
function readSeparator(given: unknown): unknown {
  return given === '\\t' ? 'tab' : given;
}

function readList(given: unknown): unknown[] | undefined {
  try {
    const list = typeof given === 'string' ? JSON.parse(given || '[]') : given;
    return Array.isArray(list) ? list : undefined;
  } catch {
    return undefined;
  }
}

/** Keys and values may be written as for the flags. The settings' own check does the rest. */
function readRules(given: unknown): FileRule[] | undefined {
  return readList(given)?.map((rule) => {
    const entries = Object.entries(rule ?? {}).map(([key, value]) => {
      const name = FILE_OPTION_NAMES.find((known) => flagOf(known) === `--${key}`) ?? key;
      if (name === 'headerLine') return [name, readLine(value) ?? value];
      return [name, name === 'separator' ? readSeparator(value) : value];
    });
    return Object.fromEntries(entries);
  });
}

function isScalar(given: unknown): given is string | number | boolean {
  return typeof given !== 'object';
}

/** Text is split at each comma that no backslash escapes. Empty entries are left out. */
function readStrings(given: unknown, decode: (entry: string) => string): string[] | undefined {
  const entries =
    typeof given === 'string'
      ? (given.match(/(?:\\.?|[^\\,])+/gs) ?? []).map((entry) => decode(entry.trim()))
      : given;
  if (!Array.isArray(entries) || entries.some((entry) => typeof entry !== 'string')) {
    return undefined;
  }
  return entries.filter((entry) => entry !== '');
}
