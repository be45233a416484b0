/**
 * Reads `notify`. Only the commands that send do, so that others can share their config file without
 * its variables. No error repeats a value: any may be a misplaced secret.
 */
import { KINDS, type RelationKind } from '../../model/relation.js';
import { DESTINATION_TYPES, type Destination, type Entry } from '../../streams/alerts/entry.js';
import { invalidOption } from './values.js';

const KEYS = ['name', 'tables', 'kinds', 'minScore', 'settle', 'slack', 'webhook', 'secret'];
const MAX_ENTRIES = 100;
const DEFAULT_SETTLE_SECONDS = 60;
const MAX_SETTLE_SECONDS = 7 * 24 * 3600;
/** Standard Webhooks' least. */
const MIN_KEY_BYTES = 24;

type Fields = Readonly<Record<string, unknown>>;
type Fault = (message: string) => Error;

export function entriesFrom(given: readonly unknown[], variables: NodeJS.ProcessEnv): Entry[] {
  if (given.length > MAX_ENTRIES)
    throw invalidOption(`notify has more than the limit of ${MAX_ENTRIES} entries`);
  const names = new Set<string>();
  return given.map((one, place) => {
    const fault: Fault = (message) => invalidOption(`notify, entry ${place + 1}: ${message}`);
    const entry = readEntry(fieldsOf(one, fault), variables, fault);
    if (names.has(entry.name))
      throw fault(`an earlier entry is also called "${entry.name}"; give each a "name" of its own`);
    names.add(entry.name);
    return entry;
  });
}

function fieldsOf(given: unknown, fault: Fault): Fields {
  if (typeof given !== 'object' || given === null || Array.isArray(given))
    throw fault('it must map keys such as "tables" and "slack" to values');
  const fields = Object.entries(given).map(([key, value]) => {
    const name = key === 'min-score' ? 'minScore' : key;
    if (KEYS.includes(name)) return [name, value];
    const shown = /^[a-z-]{1,20}$/i.test(key) ? ` "${key}"` : '';
    throw fault(`unknown key${shown}; the keys are ${KEYS.join(', ')}`);
  });
  return Object.fromEntries(fields);
}

function readEntry(fields: Fields, variables: NodeJS.ProcessEnv, fault: Fault): Entry {
  const destination = readDestination(fields, variables, fault);
  const { name = destination.type, minScore = 0, settle = DEFAULT_SETTLE_SECONDS } = fields;
  if (typeof name !== 'string' || !/^[\w.-]{1,64}$/.test(name))
    throw fault('"name" must be up to 64 letters, digits, dots, dashes and underscores');
  const { tables: givenTables = '*', kinds: givenKinds = KINDS } = fields;
  const tables = readStrings(givenTables);
  if (tables === undefined)
    throw fault('"tables" must be a list of table names or patterns; leave it out for all tables');
  const kinds = readStrings(givenKinds) as RelationKind[] | undefined;
  if (!kinds?.every((kind) => KINDS.includes(kind)))
    throw fault(`"kinds" must be a list of ${KINDS.join(' or ')}`);
  if (!isWithin(minScore, 1)) throw fault('"minScore" must be a number from 0 to 1');
  if (!isWithin(settle, MAX_SETTLE_SECONDS))
    throw fault(`"settle" must be a number of seconds from 0 to ${MAX_SETTLE_SECONDS}`);
  return { name, tables, kinds, minScore, settleMilliseconds: 1000 * settle, destination };
}

function readDestination(fields: Fields, variables: NodeJS.ProcessEnv, fault: Fault): Destination {
  const expanded = (key: string): string => {
    const text = fields[key];
    if (typeof text !== 'string') throw fault(`"${key}" must be text`);
    return text.replace(/\$\{(\w+)\}/g, (_, name: string) => {
      const value = variables[name]?.trim();
      if (!value) throw fault(`"${key}" needs the variable ${name}, which is not set`);
      return value;
    });
  };
  const types = DESTINATION_TYPES.filter((type) => fields[type] !== undefined);
  if (types.length !== 1) throw fault('it needs one destination: either "slack" or "webhook"');
  const [type] = types;
  const url = expanded(type);
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
    throw fault(`"${type}" must be a URL that starts with http:// or https://`);
  const { username, password } = new URL(url);
  if (username !== '' || password !== '')
    throw fault(`"${type}" cannot hold a user name or password`);
  if (type === 'slack') {
    if (fields.secret !== undefined) throw fault('"secret" goes only with "webhook"');
    return { type, url };
  }
  const secret = fields.secret === undefined ? '' : expanded('secret');
  const key = Buffer.from(/^(?:whsec_)?([A-Za-z0-9+/]+={0,2})$/.exec(secret)?.[1] ?? '', 'base64');
  if (key.length < MIN_KEY_BYTES) {
    throw fault(
      `"webhook" needs a "secret": whsec_ and then at least ${MIN_KEY_BYTES} bytes in base64, as from "openssl rand -base64 32"`,
    );
  }
  return { type, url, key };
}

function readStrings(given: unknown): string[] | undefined {
  const list = Array.isArray(given) ? given : [given];
  const valid = list.length > 0 && list.every((one) => typeof one === 'string' && one !== '');
  return valid ? list : undefined;
}

function isWithin(given: unknown, most: number): given is number {
  return typeof given === 'number' && given >= 0 && given <= most;
}
