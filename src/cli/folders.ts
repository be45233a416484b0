import { statSync } from 'node:fs';
import { JoinwatchError, quoted } from '../model/errors.js';
import { checkReadThreads } from '../streams/folder/read-ahead.js';
import { type FolderSpec, parseFolderSpec } from '../streams/folder/spec.js';
import type { Options } from './options/table.js';

/** Comes before the state is opened, so that a mistyped name makes no state and stores no setting. */
export function foldersFrom(
  operands: readonly string[],
  { allowEmpty, readThreads }: Options,
): FolderSpec[] {
  checkReadThreads(readThreads, '--read-threads');
  const folders = operands.map((operand) => parseFolderSpec(operand));
  for (const { directory } of folders) {
    const stats = statSync(directory, { throwIfNoEntry: false });
    if (stats === undefined && !allowEmpty) {
      throw new JoinwatchError(
        'folder-empty',
        `the folder ${quoted(directory)} does not exist; if it is meant to be gone, --allow-empty drops its tables`,
      );
    }
    if (stats?.isDirectory() === false) {
      throw new JoinwatchError(
        'unreadable-file',
        `${quoted(directory)} is not a folder; name the folder that holds it`,
      );
    }
  }
  return folders;
}
