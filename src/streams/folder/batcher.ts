/** Gathers a folder's changes into bounded batches. One fills while one commits, and there is never a third. */
import type { RefusedChange } from '../../model/batch.js';
import type { Claim } from './claim.js';
import type { FolderChange, FolderTarget, Sized } from './target.js';

/** A batch closes at either. Events are a batch's net effect, so larger batches are quieter. */
const BATCH_VALUES = 1_000_000;
const BATCH_COLUMNS = 5_000;

type Taken = (refused: readonly RefusedChange[], changes: readonly FolderChange<Sized>[]) => void;

export class Batcher<Values extends Sized> {
  readonly #target: FolderTarget<Values>;
  readonly #claim: Claim;
  readonly #taken: Taken;
  #changes: FolderChange<Values>[] = [];
  #values = 0;
  #columns = 0;
  #inFlight: Promise<void> = Promise.resolve();

  constructor(target: FolderTarget<Values>, claim: Claim, taken: Taken) {
    this.#target = target;
    this.#claim = claim;
    this.#taken = taken;
  }

  /** Drops hold no values, so they never close a batch: a rename's two halves stay together. */
  async add(change: FolderChange<Values>): Promise<void> {
    this.#changes.push(change);
    if (change.op !== 'load') return;
    this.#values += change.columns.reduce((sum, column) => sum + column.values.size, 0);
    this.#columns += Math.max(1, change.columns.length);
    if (this.#values >= BATCH_VALUES || this.#columns >= BATCH_COLUMNS) await this.#submit(false);
  }

  /** Commits what is left. `complete` says that the scan reached its end, which ends a backfill. */
  async finish(complete: boolean): Promise<void> {
    await this.#submit(complete);
    await this.#inFlight;
  }

  async #submit(complete: boolean): Promise<void> {
    await this.#inFlight;
    const { source, backfilled } = this.#claim;
    const changes = this.#changes;
    const records = this.#claim.records(backfilled || complete);
    if (changes.length === 0 && (records.length === 0 || !complete)) return;
    this.#changes = [];
    this.#values = 0;
    this.#columns = 0;
    const cause = backfilled ? 'data' : 'backfill';
    this.#inFlight = this.#target.submit({ source, cause, changes, records }, (refused) =>
      this.#taken(refused, changes),
    );
    // A failure surfaces at the next wait, and must not count as unhandled until then.
    this.#inFlight.catch(() => {});
  }
}
