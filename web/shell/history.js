/** The latest events, folded by batch, so that memory stays bounded however many come. */
/** @import { RelationEvent } from './types.js' */

const KEPT_BATCHES = 100;
const KEPT_PER_BATCH = 1000;

/**
 * @typedef {object} Batch One commit, or a whole run of backfill commits.
 * @property {string} id Of its first event.
 * @property {string} time Of its last.
 * @property {string} cause
 * @property {boolean} cut Whether it may have begun before the first event that the page read.
 * @property {Record<string, number>} counts By `added`, `changed` and `removed`.
 * @property {RelationEvent[]} events The first few.
 */

/**
 * Oldest first.
 * @type {Batch[]}
 */
export const batches = [];

/** @param {RelationEvent} event */
export function changeOf({ type }) {
  return type.slice(type.lastIndexOf('.') + 1);
}

/** @param {RelationEvent} event */
export function record(event) {
  const { id, time } = event;
  const { cause } = event.data;
  let batch = batches.at(-1);
  if (batch?.cause !== cause || (batch.time !== time && cause !== 'backfill')) {
    const cut = batch === undefined && Number(event.sequence) > 1;
    batch = { id, time, cause, cut, counts: {}, events: [] };
    if (batches.push(batch) > KEPT_BATCHES) batches.shift();
  }
  const change = changeOf(event);
  batch.time = time;
  batch.counts[change] = (batch.counts[change] ?? 0) + 1;
  if (batch.events.length < KEPT_PER_BATCH) batch.events.push(event);
}
