/** Carries out plans: reads their files and commits the changes. One bad file never stops the rest. */
import { type JoinwatchError, quoted, type Rejection } from '../../model/errors.js';
import { runInSlices } from '../../operators/stage.js';
import { Turns } from '../../operators/turns.js';
import { sheetTable, type Table } from '../../tables/read-table.js';
import { Batcher } from './batcher.js';
import { fileRecordWrite } from './file-records.js';
import { PartLikeness, PartsStamp, withKeys } from './parts.js';
import {
  type FileToRead,
  filesToRead,
  type Plan,
  type PlannedPart,
  type PlannedParts,
  type PlannedRead,
  refusalOf,
} from './plan.js';
import { ReadAhead, type ReadAheadOptions } from './read-ahead.js';
import { createStamper, type FileVersion } from './stamp.js';
import type {
  CommitListener,
  Contents,
  FolderChange,
  FolderTarget,
  Ledger,
  Sized,
} from './target.js';

/** Counts only the files that need reading. */
export interface ScanProgress {
  files: number;
  filesTotal: number;
  bytes: number;
  bytesTotal: number;
}

export interface PassOptions extends ReadAheadOptions {
  allowEmpty?: boolean;
  rejected?(rejection: Rejection): void;
  /** In a watch, takes back a rejection whose cause has gone. */
  mended?(rejection: Rejection): void;
  warned?(place: string, message: string): void;
  progress?(progress: ScanProgress): void;
}

export interface ScanOptions extends PassOptions, CommitListener {}

export interface ScanResult {
  read: number;
  unchanged: number;
  dropped: number;
  rejected: number;
}

export async function runPass<Values extends Sized>(
  target: FolderTarget<Values>,
  plans: readonly Plan[],
  options: PassOptions,
): Promise<ScanResult> {
  const result: ScanResult = { read: 0, unchanged: 0, dropped: 0, rejected: 0 };
  const reads = plans.flatMap(filesToRead);
  const bytesTotal = reads.reduce((sum, read) => sum + read.version.bytes, 0);
  const progress = { files: 0, filesTotal: reads.length, bytes: 0, bytesTotal };
  if (reads.length > 0) options.progress?.({ ...progress });
  const advance = ({ version }: FileToRead): void => {
    if (options.signal?.aborted) return;
    progress.files++;
    progress.bytes += version.bytes;
    options.progress?.({ ...progress });
  };
  const files = new ReadAhead(target, reads, options);
  try {
    for (const plan of plans) {
      if (options.signal?.aborted) break;
      await new Pass(target, plan, options, files, result, advance).run();
    }
  } finally {
    await files.close();
  }
  return result;
}

class Pass<Values extends Sized> {
  readonly #target: FolderTarget<Values>;
  readonly #plan: Plan;
  readonly #options: PassOptions;
  readonly #files: ReadAhead<Values>;
  readonly #result: ScanResult;
  readonly #advance: (file: FileToRead) => void;
  readonly #batcher: Batcher<Values>;
  readonly #likeness = new PartLikeness();
  readonly #stampOf: (version: FileVersion, table: string) => string;

  constructor(
    target: FolderTarget<Values>,
    plan: Plan,
    options: PassOptions,
    files: ReadAhead<Values>,
    result: ScanResult,
    advance: (file: FileToRead) => void,
  ) {
    this.#target = target;
    this.#plan = plan;
    this.#options = options;
    this.#files = files;
    this.#result = result;
    this.#advance = advance;
    this.#batcher = new Batcher(target, plan.claim);
    this.#stampOf = createStamper(target.ledger.settings);
  }

  async run(): Promise<void> {
    const { claim, unchanged, rejections, drops, forgotten, reads, parted } = this.#plan;
    this.#result.unchanged += unchanged;
    for (const rejection of rejections) this.#reject(rejection);
    for (const table of drops)
      await this.#batcher.add({ changes: [{ op: 'drop', table }], taken: this.#dropped(table, 1) });
    const records = forgotten.map((file) => fileRecordWrite(claim.source, file));
    if (records.length > 0) await this.#batcher.add({ changes: [], records });
    for (const file of reads) {
      await this.#loadFile(file);
      this.#advance(file);
    }
    for (const parts of parted) {
      await (this.#target.absorb ? this.#loadWhole(parts) : this.#loadParts(parts));
      await this.#batcher.closeIfFull();
    }
    await this.#batcher.finish(!this.#options.signal?.aborted);
  }

  async #loadFile(file: PlannedRead): Promise<void> {
    const { ledger } = this.#target;
    const { source } = this.#plan.claim;
    const guarded = file.previous.some((table) => ledger.columnsOf(table).length > 0);
    const read = await this.#read(file, guarded);
    if (read === undefined) return;
    const { stamp } = read;
    const changes: FolderChange<Values>[] = [];
    const tables: string[] = [];
    for (const { sheet, columns, guesses } of read.tables) {
      const table = sheetTable(file.table, sheet);
      if (!ledger.filter.keepsTable(table)) continue;
      tables.push(table);
      const refusal = refusalOf(ledger, source, table);
      if (refusal) this.#reject({ place: sheetTable(file.path, sheet), ...refusal }, file);
      else changes.push({ op: 'load', table, columns, stamp, guesses });
    }
    const gone = file.previous.filter((table) => !tables.includes(table));
    for (const table of gone) changes.push({ op: 'drop', table });
    const record = tables.length === 1 && tables[0] === file.table ? undefined : { stamp, tables };
    await this.#batcher.add({
      changes,
      records: record || file.recorded ? [fileRecordWrite(source, file.table, record)] : [],
      taken: (refusals) => {
        this.#result.dropped += gone.length;
        this.#taken(file, refusals);
      },
    });
  }

  /** Parts are removed last, so that a table which is rewritten in several batches never loses a relation. */
  async #loadParts({ table, path, held, reads, removals }: PlannedParts): Promise<void> {
    for (const part of reads) {
      const contents = await this.#readPart(part);
      if (contents !== undefined) {
        await this.#batcher.add({
          changes: [{ op: 'part', table, id: part.id, contents }],
          removes: held.get(part.id)?.size,
          taken: (refusals) => this.#taken(part, refusals),
        });
      }
      this.#advance(part);
    }
    for (const id of this.#options.signal?.aborted ? [] : removals) {
      const changes = [{ op: 'part', table, id } as const];
      await this.#batcher.add({
        changes,
        removes: held.get(id)?.size,
        taken: this.#dropped(path, 1),
      });
    }
  }

  /** For a target that keeps no values: if any part has changed, all are read. */
  async #loadWhole({ table, path, listed, held, reads, removals }: PlannedParts): Promise<void> {
    const columns = new Map<string, Values>();
    const parts = new Map<string, string>();
    const take = async (part: PlannedPart): Promise<void> => {
      const contents = await this.#readPart(part);
      if (contents === undefined) return;
      parts.set(part.id, contents.stamp);
      for (const { name, values } of contents.columns) {
        const into = columns.get(name);
        const absorbing = into && this.#target.absorb?.(into, values);
        if (absorbing) await runInSlices(absorbing);
        else columns.set(name, values);
      }
    };
    for (const part of reads) {
      await take(part);
      this.#advance(part);
    }
    const changed = reads.filter(({ id }) => parts.has(id));
    if (changed.length + removals.length === 0) return;
    const settled = new Set([...reads.map(({ id }) => id), ...removals]);
    for (const part of listed) if (held.has(part.id) && !settled.has(part.id)) await take(part);
    if (this.#options.signal?.aborted) return;
    if ([...held.keys()].filter((id) => !parts.has(id)).length > removals.length) {
      this.#options.warned?.(path, 'a part cannot be read; the whole table stays as it was sent');
      return;
    }
    const whole = Array.from(columns, ([name, values]) => ({ name, values }));
    const load = { op: 'load', table, columns: whole, stamp: PartsStamp.of(parts), parts } as const;
    await this.#batcher.add({
      changes: [parts.size > 0 ? load : { op: 'drop', table }],
      taken: (refusals) => {
        if (refusals.length === 0) this.#result.read += changed.length;
        this.#dropped(path, removals.length)(refusals);
      },
    });
  }

  async #readPart(part: PlannedPart): Promise<Contents<Values> | undefined> {
    const read = await this.#read(part, false);
    if (read === undefined) return undefined;
    const { form, ledger } = this.#target;
    const [table = { columns: [], rows: 0 }] = read.tables;
    if (this.#likeness.isOdd(part.table, table.columns)) {
      const message = `most of its columns are not those of another part of ${quoted(part.table)}; the parts are taken as one table all the same`;
      this.#options.warned?.(part.path, message);
    }
    return {
      columns: await runInSlices(withKeys(table, part, form, ledger.filter)),
      stamp: read.stamp,
    };
  }

  /** Gives nothing if the file is rejected or has gone, or the pass is stopped. */
  async #read(
    file: FileToRead,
    guarded: boolean,
  ): Promise<(Table<Values> & { stamp: string }) | undefined> {
    const read = await this.#files.take(file);
    if (read === undefined) return undefined;
    const { version, outcome } = read;
    // `export > table.csv` leaves the file like this for as long as the export takes to start.
    if (version.bytes === 0 && guarded && !this.#options.allowEmpty) {
      const message = 'it has become empty, so its table is kept; delete it, or pass --allow-empty';
      this.#reject({ place: file.path, code: 'unreadable-file', message }, { ...file, version });
    } else if ('rejection' in outcome) {
      this.#reject(outcome.rejection, { ...file, version }, !outcome.transient);
    } else {
      for (const { place, message } of outcome.warnings) this.#options.warned?.(place, message);
      return { ...outcome, stamp: this.#stampOf(version, file.table) };
    }
    return undefined;
  }

  #taken(file: FileToRead, refusals: readonly JoinwatchError[]): void {
    if (refusals.length === 0) this.#result.read++;
    for (const { code, message } of refusals)
      this.#reject({ place: file.path, code, message }, file);
  }

  #dropped(place: string, count: number): (refusals: readonly JoinwatchError[]) => void {
    return (refusals) => {
      if (refusals.length === 0) this.#result.dropped += count;
      for (const { code, message } of refusals) this.#reject({ place, code, message });
    };
  }

  #reject(rejection: Rejection, file?: FileToRead, lasting?: boolean): void {
    this.#result.rejected++;
    if (this.#plan.judge?.isNews(rejection, file, lasting) ?? true)
      this.#options.rejected?.(rejection);
  }
}

const passTurns = new WeakMap<Ledger, Turns>();

/** A plan holds only until another pass commits, so a ledger's passes take turns. */
export function inTurn<Result>(ledger: Ledger, task: () => Promise<Result>): Promise<Result> {
  const turns = passTurns.get(ledger) ?? new Turns();
  passTurns.set(ledger, turns);
  return turns.take(task);
}
