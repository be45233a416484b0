/** Compares a folder with the index, changing neither. A table is dropped only if its file is known to be gone. */
import { join } from 'node:path';
import { JoinwatchError, quoted, type Rejection } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import { describeSource } from '../../model/source.js';
import { formatOf, TABLE_ENDINGS } from '../../tables/formats.js';
import { type Claim, claimPrefix } from './claim.js';
import { type FolderSpec, prefixOf } from './spec.js';
import { createStamper, type FileVersion } from './stamp.js';
import type { Ledger } from './target.js';
import type { Listing } from './tree.js';

export interface PlannedRead {
  readonly table: string;
  readonly path: string;
  readonly version: FileVersion;
}

export interface Plan {
  readonly claim: Claim;
  readonly reads: readonly PlannedRead[];
  readonly drops: readonly string[];
  readonly rejections: readonly Rejection[];
  readonly unchanged: number;
}

export const NO_TABLES = `has no ${TABLE_ENDINGS.join(' or ')} files`;

export async function planFolder(
  ledger: Ledger,
  folder: FolderSpec,
  listing: Listing,
  allowEmpty: boolean,
): Promise<Plan> {
  const claim = await claimPrefix(ledger, folder, allowEmpty);
  const prefix = prefixOf(folder);
  const tableOf = (name: string): string => (prefix === '' ? name : `${prefix}/${name}`);
  const unseen = new Map(ledger.tablesOf(claim.source));
  checkPresent(folder, listing, unseen.size, allowEmpty);

  const stampOf = createStamper(ledger.settings);
  const reads: PlannedRead[] = [];
  const rejections: Rejection[] = [];
  let unchanged = 0;
  for (const { name, version } of listing.files) {
    const table = tableOf(name);
    if (!ledger.filter.keepsTable(table)) continue;
    if (unseen.get(table) === stampOf(version)) unchanged++;
    else {
      const path = join(folder.directory, name);
      const refusal = refusalOf(ledger, claim.source, table);
      if (refusal) rejections.push({ place: path, ...refusal });
      else reads.push({ table, path, version });
    }
    unseen.delete(table);
  }
  for (const { name, rejection, doubtful } of listing.obstacles) {
    const blocked = tableOf(name);
    const kept = [...unseen.keys()].filter(
      (table) => table === blocked || table.startsWith(`${blocked}/`),
    );
    for (const table of kept) unseen.delete(table);
    const excluded = !ledger.filter.keepsTable(blocked) && formatOf(name) !== undefined;
    if (kept.length > 0 || !(doubtful || excluded)) rejections.push(rejection);
  }
  return { claim, reads, drops: [...unseen.keys()], rejections, unchanged };
}

/** An unmounted disk looks just like a missing or emptied folder. */
function checkPresent(
  folder: FolderSpec,
  listing: Listing,
  tables: number,
  allowEmpty: boolean,
): void {
  const subject = `the folder ${quoted(folder.directory)}`;
  const blocked = listing.obstacles.find(({ name }) => name === '');
  if (blocked)
    throw new JoinwatchError('unreadable-file', `${subject} ${blocked.rejection.message}`);
  if (allowEmpty || listing.files.length > 0 || listing.obstacles.some(({ doubtful }) => !doubtful))
    return;
  if (!listing.missing && tables === 0) return;
  const fault = listing.missing ? 'does not exist' : NO_TABLES;
  const count = tables === 1 ? 'its table is' : `its ${tables} tables are`;
  const effect = tables === 0 ? '' : `; ${count} kept unless you pass --allow-empty`;
  throw new JoinwatchError('folder-empty', `${subject} ${fault}${effect}`);
}

function refusalOf(
  ledger: Ledger,
  source: string,
  table: string,
): Omit<Rejection, 'place'> | undefined {
  if (table.length > LIMITS.nameLength) {
    const message = `the table's name is over the limit of ${LIMITS.nameLength} characters`;
    return { code: 'limit-exceeded', message };
  }
  const owner = ledger.ownerOf(table);
  if (owner === undefined || owner === source) return undefined;
  const message = `the table ${quoted(table)} belongs to ${describeSource(owner)}; give this folder another prefix`;
  return { code: 'table-claimed', message };
}
