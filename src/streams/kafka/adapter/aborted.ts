/**
 * Leaves the records of aborted transactions out of one partition's fetch. A transaction runs from
 * its first offset to its producer's next abort marker, whatever order the broker lists them in.
 */

export interface FetchedRecord {
  readonly offset: string;
  readonly key: Buffer | null;
  readonly isControlRecord: boolean;
  readonly batchContext: { readonly producerId: string; readonly inTransaction: boolean };
}

export interface Fetched {
  readonly messages: readonly FetchedRecord[];
  readonly abortedTransactions?: readonly { producerId: string; firstOffset: string }[] | null;
}

export function withoutAborted({
  messages,
  abortedTransactions,
}: Fetched): readonly FetchedRecord[] {
  if (!abortedTransactions?.length) return messages;
  const waiting = abortedTransactions.toSorted(
    (left, right) => Number(right.firstOffset) - Number(left.firstOffset),
  );
  const aborting = new Set<string>();
  return messages.filter((record) => {
    let next = waiting.at(-1);
    while (next !== undefined && Number(next.firstOffset) <= Number(record.offset)) {
      aborting.add(next.producerId);
      waiting.pop();
      next = waiting.at(-1);
    }
    const { producerId, inTransaction } = record.batchContext;
    if (isAbortMarker(record)) aborting.delete(producerId);
    return record.isControlRecord || !(inTransaction && aborting.has(producerId));
  });
}

/** A control record's key is a version and a type, of two bytes each. Type 0 is an abort. */
function isAbortMarker({ isControlRecord, key }: FetchedRecord): boolean {
  return isControlRecord && key !== null && key.length >= 4 && key.readInt16BE(2) === 0;
}
