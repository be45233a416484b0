/** The config file: JSON or YAML. It may hold secrets, so no error shows any of its values. */
import { createReadStream } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { LineCounter, parseDocument } from 'yaml';
import { quoted } from '../../model/errors.js';
import { flagOf } from '../../model/settings.js';
import { parseFolderSpec } from '../../streams/folder/spec.js';
import { systemReason } from '../output/text.js';
import { OPTION_NAMES, OPTIONS, type OptionName, type Options } from './table.js';
import { invalidOption, readValue } from './values.js';

const MAX_CONFIG_BYTES = 4 * 2 ** 20;

/** `minDistinct`, or `min-distinct` as in the flag. One config file cannot name another. */
const NAMES_BY_KEY = new Map<string, OptionName>(
  OPTION_NAMES.filter((name) => name !== 'config').flatMap((name) => [
    [name, name],
    [flagOf(name).slice(2), name],
  ]),
);

export async function readConfigFile(path: string): Promise<Options> {
  const content = parseConfig(await readText(path), path) ?? {};
  if (typeof content !== 'object' || Array.isArray(content)) {
    throw invalidOption(`${path}: a config file must map option names to values`);
  }
  const options: Record<string, unknown> = {};
  for (const [key, given] of Object.entries(content)) {
    const name = NAMES_BY_KEY.get(key);
    if (name === undefined) throw invalidOption(`${path}: unknown key ${describeKey(key)}`);
    if (name in options) throw invalidOption(`${path}: "${name}" is given twice`);
    const value = readValue(name, given, `${path}: "${key}"`);
    options[name] = withPathsFrom(dirname(path), name, value);
  }
  return options;
}

function withPathsFrom(base: string, name: OptionName, value: unknown): unknown {
  const { type } = OPTIONS[name];
  if (type === 'path') return resolve(base, `${value}`);
  if (type !== 'folders') return value;
  return (value as string[]).map((folder) => {
    const { prefix = '', directory } = parseFolderSpec(folder, base);
    return `${prefix}=${resolve(base, directory)}`;
  });
}

/** A slip such as `{hashKey:secret}` makes the value part of the key, so only its start is shown. */
function describeKey(key: string): string {
  return quoted(key.replace(/[:=\s].*/s, '…'));
}

async function readText(path: string): Promise<string> {
  let bytes: Buffer;
  try {
    bytes = Buffer.concat(await createReadStream(path, { end: MAX_CONFIG_BYTES }).toArray());
  } catch (error) {
    throw invalidOption(`cannot read the config file ${quoted(path)}: ${systemReason(error)}`);
  }
  if (bytes.length > MAX_CONFIG_BYTES) {
    throw invalidOption(`${path}: larger than the limit of ${MAX_CONFIG_BYTES / 2 ** 20} MiB`);
  }
  // Windows PowerShell saves UTF-16. Either decoder drops the byte order mark.
  return new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes);
}

function parseConfig(text: string, path: string): unknown {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, stringKeys: true });
  const [fault] = [...document.errors, ...document.warnings];
  if (fault !== undefined) {
    const { line } = lineCounter.linePos(fault.pos[0]);
    const kind = fault.code.toLowerCase().replaceAll('_', ' ');
    throw invalidOption(`${path}:${line}: not valid JSON or YAML (${kind})`);
  }
  try {
    return document.toJS();
  } catch {
    throw invalidOption(`${path}: bad YAML alias; put text that starts with * in quotes`);
  }
}
