/** A flag wins over a variable, and a variable over the config file. Lists do not merge. */
import { flagOf } from '../../model/settings.js';
import {
  appliesTo,
  OPTION_NAMES,
  OPTIONS,
  type OptionName,
  type Options,
  VARIABLE_PREFIX,
  variableOf,
} from './table.js';
import { invalidOption, readValue } from './values.js';

const TEST_PREFIX = `${VARIABLE_PREFIX}TEST_`;

/** For these types an empty variable is a value. For the rest it is as if it were not set. */
const EMPTY_IS_GIVEN: readonly string[] = ['list', 'patterns', 'folders', 'rules', 'secret'];

export async function resolveOptions(
  command: string,
  flags: Record<string, unknown>,
  variables: NodeJS.ProcessEnv,
): Promise<Options> {
  const given = { ...fromVariables(variables), ...fromFlags(flags, command) };
  if (given.config === undefined) return given;
  const { readConfigFile } = await import('./config-file.js');
  return { ...(await readConfigFile(given.config)), ...given };
}

function fromFlags(flags: Record<string, unknown>, command: string): Options {
  const options: Record<string, unknown> = {};
  for (const name of Object.keys(flags) as OptionName[]) {
    const flag = flagOf(name);
    if (!appliesTo(name, command)) throw invalidOption(`${flag} is not an option of ${command}`);
    options[name] = readValue(name, flags[name], flag);
  }
  return options;
}

function fromVariables(variables: NodeJS.ProcessEnv): Options {
  const options: Record<string, unknown> = {};
  for (const name of OPTION_NAMES) {
    const text = variables[variableOf(name)];
    if (text === undefined) continue;
    if (text === '' && !EMPTY_IS_GIVEN.includes(OPTIONS[name].type)) continue;
    options[name] = readValue(name, text, variableOf(name));
  }
  return options;
}

/** Not an error: Kubernetes sets JOINWATCH_PORT and others for a service named joinwatch. */
export function warnOfUnknown(variables: NodeJS.ProcessEnv, warn: (message: string) => void): void {
  const known = new Set(OPTION_NAMES.map(variableOf));
  const unknown = Object.keys(variables).filter(
    (name) => name.startsWith(VARIABLE_PREFIX) && !name.startsWith(TEST_PREFIX) && !known.has(name),
  );
  if (unknown.length === 0) return;
  const noun = unknown.length === 1 ? 'variable' : 'variables';
  warn(`ignoring the unknown ${noun} ${unknown.sort().join(', ')}`);
}
