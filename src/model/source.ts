/** A table belongs to the source that made it. These names are stored, and `status` gives them. */
import { quoted } from './errors.js';

/** All updates, from wherever they come, are one source. */
export const UPDATES_SOURCE = 'updates';

export const DEBEZIUM_SOURCE = 'debezium';

const FOLDER = 'folder:';

export function folderSource(prefix: string): string {
  return FOLDER + prefix;
}

export function describeSource(source: string): string {
  if (!source.startsWith(FOLDER)) return source;
  return source === FOLDER
    ? 'the folder with no prefix'
    : `the folder with prefix ${quoted(source.slice(FOLDER.length))}`;
}
