/** A prefix belongs to one directory for as long as it has tables, so no scan drops another's. */
import { realpath } from 'node:fs/promises';
import { relative, resolve } from 'node:path';
import type { RecordWrite } from '../../model/batch.js';
import { JoinwatchError, quoted } from '../../model/errors.js';
import { describeSource, folderSource } from '../../model/source.js';
import { type FolderSpec, prefixOf } from './spec.js';
import type { Ledger } from './target.js';
import { FolderTree } from './tree.js';

/** Two places are one folder if any of these agree. */
interface Place {
  /** As given, so that it can be a link which is pointed at each new version. */
  readonly path: string;
  readonly realPath: string;
  /** So that a project can be moved together with its state. */
  readonly fromState: string;
}

/** Stored as JSON under `folder:<prefix>`. */
interface FolderRecord extends Place {
  readonly backfilled: boolean;
}

export interface Claim {
  readonly source: string;
  /** Whether a scan of this prefix has ever run to its end. */
  readonly backfilled: boolean;
  /** The writes that bring the stored record up to date; none if it is already. */
  records(backfilled: boolean): RecordWrite[];
}

/** Leaves out folders that are given twice, and refuses two under one prefix. */
export async function distinctFolders(
  ledger: Ledger,
  folders: readonly FolderSpec[],
): Promise<FolderSpec[]> {
  const byPrefix = new Map<string, FolderSpec>();
  for (const folder of folders) {
    const first = byPrefix.get(prefixOf(folder));
    if (first === undefined) byPrefix.set(prefixOf(folder), folder);
    else if (!isSame(await placeOf(ledger, first), await placeOf(ledger, folder))) {
      throw new JoinwatchError(
        'folder-conflict',
        `${quoted(first.directory)} and ${quoted(folder.directory)} would both be ` +
          `${describeSource(folderSource(prefixOf(folder)))}; give each its own, as PREFIX=DIR`,
      );
    }
  }
  return [...byPrefix.values()];
}

/** With `allowEmpty`, a folder may take over from one that is gone or empty: it has been moved. */
export async function claimPrefix(
  ledger: Ledger,
  folder: FolderSpec,
  allowEmpty: boolean,
): Promise<Claim> {
  const prefix = prefixOf(folder);
  const source = folderSource(prefix);
  const place = await placeOf(ledger, folder);
  const storedText = (): string => Buffer.from(ledger.record(source) ?? []).toString();
  const stored: FolderRecord | undefined = storedText() ? JSON.parse(storedText()) : undefined;
  let backfilled = stored?.backfilled ?? false;
  if (stored !== undefined && !isSame(stored, place)) {
    if (ledger.tablesOf(source).size === 0) backfilled = false;
    else {
      const { files, obstacles } = await new FolderTree(stored.path, ledger.directory).list();
      const vacated = files.length === 0 && obstacles.every(({ doubtful }) => doubtful);
      if (!vacated || !allowEmpty)
        throw conflict(describeSource(source), stored.path, folder, vacated);
    }
  }
  const records = (done: boolean): RecordWrite[] => {
    const text = JSON.stringify({ ...place, backfilled: done } satisfies FolderRecord);
    return text === storedText() ? [] : [{ key: source, value: Buffer.from(text) }];
  };
  return { source, backfilled, records };
}

function conflict(
  source: string,
  holder: string,
  folder: FolderSpec,
  vacated: boolean,
): JoinwatchError {
  const given = quoted(folder.directory);
  const ownPrefix = `give it a prefix of its own, as ${quoted(`PREFIX=${folder.directory}`)}`;
  const message = vacated
    ? `${source} is ${quoted(holder)}, which is now missing or empty; if it has moved to ${given}, ` +
      `repeat this with --allow-empty; to keep both, ${ownPrefix}`
    : `${source} is already ${quoted(holder)}; to add ${given}, ${ownPrefix}; to replace the old ` +
      'folder, move it away and repeat this with --allow-empty; or use another --state';
  return new JoinwatchError('folder-conflict', message);
}

async function placeOf(ledger: Ledger, folder: FolderSpec): Promise<Place> {
  const path = resolve(folder.directory);
  const realPath = await realpath(path).catch(() => path);
  return { path, realPath, fromState: relative(ledger.directory, realPath) };
}

function isSame(a: Place, b: Place): boolean {
  return a.path === b.path || a.realPath === b.realPath || a.fromState === b.fromState;
}
