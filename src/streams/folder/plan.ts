/** Compares a folder with the index, changing neither. A table is dropped only if its file is known to be gone. */
import { basename, join, resolve } from 'node:path';
import { ColumnFilter } from '../../model/column-filter.js';
import { JoinwatchError, quoted, type Rejection } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import { describeSource } from '../../model/source.js';
import { formatOf, TABLE_ENDINGS } from '../../tables/formats.js';
import { sheetTable } from '../../tables/read-table.js';
import { type Claim, claimPrefix } from './claim.js';
import { type FileRecord, fileRecordsOf } from './file-records.js';
import { isWithin, layOut, partitionKeys } from './layout.js';
import { type HeldPart, PartsStamp, partId } from './parts.js';
import { type FolderSpec, prefixOf } from './spec.js';
import { createStamper, type FileVersion } from './stamp.js';
import type { FolderTarget, Ledger } from './target.js';
import type { ListedFile, Listing } from './tree.js';

export interface FileToRead {
  /** For a workbook, what its sheets are named after. */
  readonly table: string;
  readonly path: string;
  readonly version: FileVersion;
}

export interface PlannedRead extends FileToRead {
  /** The tables that the file gave last time. */
  readonly previous: readonly string[];
  readonly recorded: boolean;
}

export interface PlannedPart extends FileToRead {
  readonly id: string;
  readonly keys: ReadonlyMap<string, string>;
}

/** What is to be done to a table of parts. */
export interface PlannedParts {
  readonly table: string;
  readonly path: string;
  readonly listed: readonly PlannedPart[];
  readonly held: ReadonlyMap<string, HeldPart>;
  readonly reads: readonly PlannedPart[];
  readonly removals: readonly string[];
}

export interface FaultJudge {
  /** Whether to report it. `lasting` says that this version of the file will always fail so. */
  isNews(rejection: Rejection, file?: FileToRead, lasting?: boolean): boolean;
}

export interface Plan {
  readonly claim: Claim;
  readonly reads: readonly PlannedRead[];
  readonly parted: readonly PlannedParts[];
  readonly drops: readonly string[];
  /** Files that are gone, and have a record. */
  readonly forgotten: readonly string[];
  readonly rejections: readonly Rejection[];
  readonly unchanged: number;
  /** Without one, every fault is reported. */
  readonly judge?: FaultJudge;
}

export type PlanTarget = Pick<FolderTarget<never>, 'ledger' | 'partsOf'>;

export const NO_TABLES = `has no table files (${TABLE_ENDINGS.join(', ')})`;

export function filesToRead({ reads, parted }: Pick<Plan, 'reads' | 'parted'>): FileToRead[] {
  return [...reads, ...parted.flatMap((parts) => parts.reads)];
}

export async function planFolder(
  target: PlanTarget,
  folder: FolderSpec,
  listing: Listing,
  allowEmpty: boolean,
): Promise<Plan> {
  const claim = await claimPrefix(target.ledger, folder, allowEmpty);
  const stamps = target.ledger.tablesOf(claim.source);
  checkPresent(folder, listing, stamps.size, allowEmpty);
  const records = await fileRecordsOf(target.ledger, claim.source);
  return new Planner(target, folder, claim, stamps, records).plan(listing);
}

class Planner {
  readonly #target: PlanTarget;
  readonly #folder: FolderSpec;
  readonly #rootName: string;
  readonly #claim: Claim;
  readonly #stamps: ReadonlyMap<string, string | undefined>;
  readonly #stampOf: (version: FileVersion, table: string) => string;
  readonly #wantsFile: (table: string) => boolean;
  /** Tables and records that nothing in the folder has accounted for so far. */
  readonly #unseen: Set<string>;
  readonly #unseenRecords: Map<string, FileRecord>;
  /** Obstacles that hide something which is indexed. */
  readonly #hiding = new Set<string>();
  readonly #reads: PlannedRead[] = [];
  readonly #parted: PlannedParts[] = [];
  readonly #rejections: Rejection[] = [];
  #unchanged = 0;

  constructor(
    target: PlanTarget,
    folder: FolderSpec,
    claim: Claim,
    stamps: ReadonlyMap<string, string | undefined>,
    records: Map<string, FileRecord>,
  ) {
    this.#target = target;
    this.#folder = folder;
    this.#rootName = basename(resolve(folder.directory));
    this.#claim = claim;
    this.#stamps = stamps;
    this.#stampOf = createStamper(target.ledger.settings);
    this.#wantsFile = fileFilter(target.ledger);
    this.#unseen = new Set(stamps.keys());
    this.#unseenRecords = records;
  }

  async plan(listing: Listing): Promise<Plan> {
    const { filter } = this.#target.ledger;
    const { files, parts } = layOut(listing, this.#rootName);
    const blocked = new Map(listing.obstacles.map(({ name }) => [partId(name), name]));
    for (const file of files) this.#planFile(file);
    for (const [directory, listed] of parts) {
      if (directory !== '' || !parts.has(this.#rootName))
        await this.#planParts(directory, listed, blocked);
      else this.#reject('', { code: 'table-claimed', message: NAMESAKE });
    }
    for (const [directory, kind] of listing.logged) {
      if (!filter.keepsTable(this.#tableOf(directory))) continue;
      this.#unseen.delete(this.#tableOf(directory));
      const message = `it is a table of ${kind}, whose live parts only its log can tell; export it to plain Parquet, or --exclude it`;
      this.#reject(directory, { code: 'unreadable-file', message });
    }
    if (blocked.size > 0) await this.#keepHidden(listing, blocked);
    return {
      claim: this.#claim,
      reads: this.#reads,
      parted: this.#parted,
      drops: [...this.#unseen],
      forgotten: [...this.#unseenRecords.keys()],
      rejections: this.#rejections,
      unchanged: this.#unchanged,
    };
  }

  #planFile({ name, version }: ListedFile): void {
    const table = this.#tableOf(name);
    if (!this.#wantsFile(table)) return;
    const record = this.#unseenRecords.get(table);
    const tables = record?.tables ?? [table];
    const stamp = this.#stampOf(version, table);
    const previous = tables.filter((one) => this.#unseen.delete(one));
    this.#unseenRecords.delete(table);
    if (
      (record?.stamp ?? stamp) === stamp &&
      tables.every((one) => this.#stamps.get(one) === stamp)
    )
      this.#unchanged++;
    else if (this.#isFree(name)) {
      const path = join(this.#folder.directory, name);
      this.#reads.push({ table, path, version, previous, recorded: record !== undefined });
    }
  }

  async #planParts(
    directory: string,
    files: readonly ListedFile[],
    blocked: ReadonlyMap<string, string>,
  ): Promise<void> {
    const table = this.#tableOf(directory);
    if (!this.#target.ledger.filter.keepsTable(table)) return;
    // These are some other format's parts, unless they were Parquet before.
    if (files.every(({ foreign }) => foreign) && !this.#stamps.has(table)) return;
    const listed = files.map(({ name, version }) => ({
      table,
      path: join(this.#folder.directory, name),
      version,
      id: partId(name),
      keys: partitionKeys(directory, name),
    }));
    const stamps = new Map(listed.map(({ id, version }) => [id, this.#stampOf(version, table)]));
    this.#unseen.delete(table);
    if (this.#stamps.get(table) === PartsStamp.of(stamps)) this.#unchanged += listed.length;
    else if (this.#isFree(directory)) {
      const held = await this.#target.partsOf(table);
      const reads = listed.filter(({ id }) => held.get(id)?.stamp !== stamps.get(id));
      const removals = [...held.keys()].filter(
        (id) => !stamps.has(id) && !this.#isHidden(id, blocked),
      );
      this.#unchanged += listed.length - reads.length;
      const path = join(this.#folder.directory, directory);
      this.#parted.push({ table, path, listed, held, reads, removals });
    }
  }

  /** What lies behind an obstacle is not known to be gone. */
  async #keepHidden(listing: Listing, blocked: ReadonlyMap<string, string>): Promise<void> {
    for (const table of this.#unseen) {
      const held = await this.#target.partsOf(table);
      const removals = [...held.keys()].filter((id) => !this.#isHidden(id, blocked));
      if (removals.length === held.size) continue;
      this.#unseen.delete(table);
      this.#parted.push({ table, path: table, listed: [], held, reads: [], removals });
    }
    for (const { name, rejection, doubtful } of listing.obstacles) {
      const hidden = this.#tableOf(name);
      const kept = [...this.#unseen].filter((table) => isWithin(table, hidden));
      for (const [file, { tables }] of this.#unseenRecords) {
        if (!isWithin(file, hidden)) continue;
        kept.push(...tables);
        this.#unseenRecords.delete(file);
      }
      for (const table of kept) this.#unseen.delete(table);
      const excluded = !this.#wantsFile(hidden) && formatOf(name) !== undefined;
      if (kept.length > 0 || this.#hiding.has(name) || !(doubtful || excluded))
        this.#rejections.push(rejection);
    }
  }

  #isHidden(id: string, blocked: ReadonlyMap<string, string>): boolean {
    for (let end = id.length; end > 0; end = id.lastIndexOf('/', end - 1)) {
      const obstacle = blocked.get(id.slice(0, end));
      if (obstacle === undefined) continue;
      this.#hiding.add(obstacle);
      return true;
    }
    return false;
  }

  #isFree(name: string): boolean {
    const refusal = refusalOf(this.#target.ledger, this.#claim.source, this.#tableOf(name));
    if (refusal) this.#reject(name, refusal);
    return refusal === undefined;
  }

  #reject(name: string, fault: Omit<Rejection, 'place'>): void {
    this.#rejections.push({ place: join(this.#folder.directory, name), ...fault });
  }

  #tableOf(name: string): string {
    const prefix = prefixOf(this.#folder);
    return (prefix === '' ? '' : `${prefix}/`) + (name || this.#rootName);
  }
}

const NAMESAKE =
  'its own parts would make a table of the same name as a folder in it; scan the folder above';

/** Whether a file may give a table that is kept. A workbook's sheets are not known before it is read. */
function fileFilter({ filter, settings }: Ledger): (table: string) => boolean {
  const excluding = new ColumnFilter({ include: [], exclude: settings.exclude });
  // A pattern matches some name that starts with a text just if a start of it matches that text.
  const starts = settings.include.flatMap((pattern) =>
    Array.from({ length: pattern.length }, (_, last) => pattern.slice(0, last + 1)),
  );
  const sheets = new ColumnFilter({ include: starts, exclude: settings.exclude });
  return (table) =>
    formatOf(table) === formatOf('.xlsx')
      ? excluding.keepsTable(table) && sheets.keepsTable(sheetTable(table, ''))
      : filter.keepsTable(table);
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

export function refusalOf(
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
