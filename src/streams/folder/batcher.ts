/** Gathers a folder's changes into bounded batches. One fills while one commits, and there is never a third. */
import type { RecordWrite } from '../../model/batch.js';
import type { JoinwatchError } from '../../model/errors.js';
import type { Claim } from './claim.js';
import type { FolderChange, FolderTarget, Sized } from './target.js';

/** A batch closes at either. Events are a batch's net effect, so larger batches are quieter. */
const BATCH_VALUES = 1_000_000;
const BATCH_COLUMNS = 5_000;
/** How much further it goes within a table's parts, so that rewriting them all is one change. */
const STRETCH = 8;

/** What one file changes. It is never split between batches. */
export interface Item<Values> {
  readonly changes: readonly FolderChange<Values>[];
  readonly records?: readonly RecordWrite[];
  /** How many stored values the changes take out one by one. */
  readonly removes?: number;
  /** Is told, once the batch is committed, why any of the changes were refused. */
  taken?(refusals: readonly JoinwatchError[]): void;
}

export class Batcher<Values extends Sized> {
  readonly #target: FolderTarget<Values>;
  readonly #claim: Claim;
  #items: Item<Values>[] = [];
  #values = 0;
  #columns = 0;
  #inFlight: Promise<void> = Promise.resolve();

  constructor(target: FolderTarget<Values>, claim: Claim) {
    this.#target = target;
    this.#claim = claim;
  }

  /** Drops hold no values, so they never close a batch: a rename's two halves stay together. */
  async add(item: Item<Values>): Promise<void> {
    this.#items.push(item);
    this.#values += item.removes ?? 0;
    for (const change of item.changes) {
      if (change.op === 'drop') continue;
      const columns = (change.op === 'load' ? change : change.contents)?.columns ?? [];
      this.#values += columns.reduce((sum, column) => sum + column.values.size, 0);
      this.#columns += Math.max(1, columns.length);
    }
    await this.closeIfFull(item.changes[0]?.op === 'part' ? STRETCH : 1);
  }

  async closeIfFull(stretch = 1): Promise<void> {
    if (this.#values >= BATCH_VALUES * stretch || this.#columns >= BATCH_COLUMNS * stretch)
      await this.#submit(false);
  }

  /** Commits what is left. `complete` says that the scan reached its end, which ends a backfill. */
  async finish(complete: boolean): Promise<void> {
    await this.#submit(complete);
    await this.#inFlight;
  }

  async #submit(complete: boolean): Promise<void> {
    await this.#inFlight;
    const { source, backfilled } = this.#claim;
    const items = this.#items;
    const claimed = this.#claim.records(backfilled || complete);
    if (items.length === 0 && (claimed.length === 0 || !complete)) return;
    this.#items = [];
    this.#values = 0;
    this.#columns = 0;
    const cause = backfilled ? 'data' : 'backfill';
    const changes = items.flatMap((item) => item.changes);
    const records = [...claimed, ...items.flatMap((item) => item.records ?? [])];
    this.#inFlight = this.#target.submit({ source, cause, changes, records }, (refused) => {
      const errors = new Map(refused.map(({ change, error }) => [change, error]));
      let position = 0;
      for (const item of items) {
        const refusals = item.changes.flatMap(() => errors.get(position++) ?? []);
        item.taken?.(refusals);
      }
    });
    // A failure surfaces at the next wait, and must not count as unhandled until then.
    this.#inFlight.catch(() => {});
  }
}
