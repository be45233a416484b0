/** How a folder is given: `[PREFIX=]DIR`. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { JoinwatchError, quoted } from '../../model/errors.js';

export interface FolderSpec {
  directory: string;
  prefix?: string;
}

/**
 * Splits at the first `=`, unless the argument is a path that exists. `lake/year=2024` stays a path
 * even when it is missing, so that the error names what the user meant.
 */
export function parseFolderSpec(argument: string, base = '.'): FolderSpec {
  const equals = argument.indexOf('=');
  const directory = argument.slice(equals + 1);
  if (equals >= 0 && existsSync(resolve(base, argument))) return { directory: argument };
  if (directory === '') {
    throw new JoinwatchError(
      'invalid-setting',
      `${quoted(argument)} names no folder; use [PREFIX=]DIR`,
    );
  }
  if (equals <= 0) return { directory };
  const prefix = argument.slice(0, equals);
  if (/[/\\]./.test(prefix) && !existsSync(resolve(base, directory)))
    return { directory: argument };
  return { directory, prefix };
}

/** `sales` and `sales/` are one prefix, and none is the empty one. */
export function prefixOf(folder: FolderSpec): string {
  return (folder.prefix ?? '').replace(/\/+$/, '');
}
