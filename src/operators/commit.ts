import type { RefusedChange } from '../model/batch.js';
import type { Cause, RelationEvent } from '../model/event.js';

/** What one batch did. It exists only once the batch is on disk. */
export interface Commit {
  readonly cause: Cause;
  /** The sequence of the log's last event after this batch. */
  readonly sequence: number;
  readonly added: number;
  readonly changed: number;
  readonly removed: number;
  /** Changes that took no effect, such as those to another source's table. */
  readonly refused: readonly RefusedChange[];
  /** Builds the events, which is costly for a large batch: the counts above are free. */
  events(): Iterable<RelationEvent>;
}
