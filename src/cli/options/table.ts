/** Every option, once. Flags, variables, config keys and help all derive from this table. */
import type { FileRule } from '../../model/file-options.js';
import { DEFAULT_SETTINGS, flagOf, type SettingName, type Settings } from '../../model/settings.js';
import { CATALOG_OPTIONS } from './catalogs.js';
import { FILE_SETTINGS } from './files.js';
import { JOIN_OPTIONS } from './join.js';
import { KAFKA_OPTIONS } from './kafka.js';
import { SEARCH_OPTIONS } from './search.js';
import { CLIENTS, SERVING_OPTIONS } from './serving.js';

/** The value that each type of option has once it is read. */
export interface OptionValues {
  text: string;
  /** Of a table or column, which may be empty. */
  name: string;
  /** In a config file, relative to that file. */
  path: string;
  /** Never printed. An empty one is an error even in a variable, so it is not lost unnoticed. */
  secret: string;
  number: number;
  sequence: number;
  port: number;
  /** Given with a unit, and read as bytes. */
  size: number;
  level: string;
  /** Also has a `--no-` flag. */
  switch: boolean;
  /** Separated by commas. */
  list: readonly string[];
  /** The flag is repeated; a variable separates them by commas. */
  patterns: readonly string[];
  /** Given like patterns, each as `[PREFIX=]DIR`. In a config file, relative to that file. */
  folders: readonly string[];
  /** `none` is read as 0. */
  line: number | 'auto';
  /** A list in a config file, and the same as JSON in a flag or variable. */
  rules: readonly FileRule[];
  /** Given like rules, and checked by the commands that use them. Never printed. */
  entries: readonly unknown[];
}

export interface OptionSpec {
  readonly type: keyof OptionValues;
  /** What the help calls the flag's value. A switch has none. */
  readonly argument?: string;
  readonly help: string;
  /** The commands that take it; all by default. */
  readonly commands?: readonly string[];
  /** Whether it is one of the settings that are stored with the state. */
  readonly stored?: boolean;
  /** What follows the prefix in its variable, if the flag's name will not do. */
  readonly variable?: string;
}

export const DEFAULT_STATE = '.joinwatch';
export const DEFAULT_WAIT_SECONDS = 120;
export const VARIABLE_PREFIX = 'JOINWATCH_';

const SETTINGS = {
  threshold: {
    type: 'number',
    argument: 'share',
    help: `least share of a column's distinct values that the other must have (default ${DEFAULT_SETTINGS.threshold})`,
    stored: true,
  },
  minDistinct: {
    type: 'number',
    argument: 'count',
    help: `fewest distinct values for a relation from a column (default ${DEFAULT_SETTINGS.minDistinct})`,
    stored: true,
  },
  top: {
    type: 'number',
    argument: 'count',
    help: `most relations from one column; 0 is no cap (default ${DEFAULT_SETTINGS.top})`,
    stored: true,
  },
  mode: {
    type: 'text',
    argument: 'exact|sketch',
    help: 'sketch holds no values in memory, but can miss relations (default exact)',
    stored: true,
  },
  keepCoincidences: {
    type: 'switch',
    help: 'keep pairs that overlap by chance; --no-keep-coincidences undoes it',
    stored: true,
  },
  include: {
    type: 'patterns',
    argument: 'pattern',
    help: 'index only TABLE or TABLE:COLUMN, with * and ?; repeatable; "" clears the list',
    stored: true,
  },
  exclude: {
    type: 'patterns',
    argument: 'pattern',
    help: 'never index these; written like --include',
    stored: true,
  },
  caseSensitive: {
    type: 'switch',
    help: 'tell "a" from "A"; fixed once the index is made',
    stored: true,
  },
  missing: {
    type: 'list',
    argument: 'a,b,...',
    help: `spellings of "no value"; fixed once the index is made (default ${DEFAULT_SETTINGS.missing})`,
    stored: true,
  },
  name: {
    type: 'text',
    argument: 'name',
    help: `names the index in its events, and its Kafka topics and group (default ${DEFAULT_SETTINGS.name})`,
    stored: true,
  },
  retainEvents: {
    type: 'number',
    argument: 'count',
    help: `how many events the log keeps (default ${DEFAULT_SETTINGS.retainEvents})`,
    stored: true,
  },
  ...FILE_SETTINGS,
} as const satisfies Record<SettingName, OptionSpec>;

export const OPTIONS = {
  state: {
    type: 'path',
    argument: 'dir',
    help: `the folder that holds the index (default ${DEFAULT_STATE})`,
  },
  config: { type: 'path', argument: 'file', help: 'read options from a JSON or YAML file' },
  json: { type: 'switch', help: 'print JSON Lines, and nothing else, on standard output' },
  hashKey: { type: 'secret', argument: 'secret', help: 'hash values with a secret key' },
  allowEmpty: {
    type: 'switch',
    help: 'let a missing or emptied folder drop its tables',
    commands: ['scan', 'watch', 'serve', 'publish'],
  },
  readThreads: {
    type: 'number',
    argument: 'count',
    help: 'most threads that read files; 0 for none (default: by cores and memory, up to 4)',
    commands: ['scan', 'watch', 'serve'],
  },
  maxMemory: {
    type: 'size',
    argument: 'size',
    help: "stop cleanly before using this much, such as 4GB (default: the container's limit)",
    commands: ['scan', 'watch', 'apply', 'serve', 'pin', 'ignore'],
  },
  after: {
    type: 'sequence',
    argument: 'sequence',
    help: 'print only the events after this one',
    commands: ['events'],
  },
  undo: { type: 'switch', help: 'take the decision back', commands: ['pin', 'ignore'] },
  force: { type: 'switch', help: 'replace an existing state', commands: ['restore'] },
  notify: {
    type: 'entries',
    argument: 'json',
    help: 'where to send alerts, as [{"tables":["orders.csv"],"slack":"URL"}]; [] removes all',
    commands: ['scan', 'watch', 'apply', 'serve', 'test-alert'],
  },
  url: {
    type: 'text',
    argument: 'url',
    help: 'go through the service at this address, and use no state folder',
    commands: CLIENTS,
  },
  wait: {
    type: 'number',
    argument: 'seconds',
    help: `how long to wait for a service that is still loading (default ${DEFAULT_WAIT_SECONDS})`,
    commands: CLIENTS,
  },
  ...SEARCH_OPTIONS,
  ...JOIN_OPTIONS,
  ...CATALOG_OPTIONS,
  ...KAFKA_OPTIONS,
  ...SERVING_OPTIONS,
  ...SETTINGS,
} as const satisfies Record<string, OptionSpec>;

export type OptionName = keyof typeof OPTIONS;

/** What the user gave. An absent setting comes from the state, or else is the default. */
export type Options = {
  readonly [Name in OptionName]?: Name extends SettingName
    ? Settings[Name]
    : OptionValues[(typeof OPTIONS)[Name]['type']];
};

export const OPTION_NAMES = Object.keys(OPTIONS) as OptionName[];

export function appliesTo(name: OptionName, command: string): boolean {
  const spec: OptionSpec = OPTIONS[name];
  return spec.commands?.includes(command) ?? true;
}

export function isSetting(name: string): name is SettingName {
  return Object.hasOwn(SETTINGS, name);
}

export function givenSettings(options: Options): Partial<Settings> {
  return Object.fromEntries(Object.entries(options).filter(([name]) => isSetting(name)));
}

/** `minDistinct` is `JOINWATCH_MIN_DISTINCT`. */
export function variableOf(name: OptionName): string {
  const { variable }: OptionSpec = OPTIONS[name];
  return VARIABLE_PREFIX + (variable ?? flagOf(name).slice(2).replaceAll('-', '_').toUpperCase());
}
