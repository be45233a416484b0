/** Gathers a folder's changes into bounded batches. One fills while one commits, and there is never a third. */
import { type Change, weightOf } from '../../model/batch.js';
import type { Commit } from '../../operators/commit.js';
import type { Engine } from '../../operators/engine.js';
import type { Claim } from './claim.js';

/** A batch closes at either. Events are a batch's net effect, so larger batches are quieter. */
const BATCH_VALUES = 1_000_000;
const BATCH_COLUMNS = 5_000;

export type CommitListener = (commit: Commit, changes: readonly Change[]) => void | Promise<void>;

export class Batcher {
  readonly #engine: Engine;
  readonly #claim: Claim;
  readonly #committed: CommitListener;
  #changes: Change[] = [];
  #values = 0;
  #columns = 0;
  #inFlight: Promise<void> = Promise.resolve();

  constructor(engine: Engine, claim: Claim, committed: CommitListener) {
    this.#engine = engine;
    this.#claim = claim;
    this.#committed = committed;
  }

  /** Drops hold no values, so they never close a batch: a rename's two halves stay together. */
  async add(change: Change): Promise<void> {
    this.#changes.push(change);
    if (change.op !== 'load') return;
    this.#values += weightOf(change);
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
    this.#inFlight = this.#engine
      .submit({ source, cause: backfilled ? 'data' : 'backfill', changes, records })
      .then((commit) => this.#committed(commit, changes));
    // A failure surfaces at the next wait, and must not count as unhandled until then.
    this.#inFlight.catch(() => {});
  }
}
