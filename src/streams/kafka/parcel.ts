/** The records of one transaction. */
import type { Outgoing } from './adapter/transactions.js';

const TRANSACTION_RECORDS = 10_000;
const TRANSACTION_CHARACTERS = 8 * 2 ** 20;

export class Parcel {
  readonly records: Outgoing[] = [];
  #characters = 0;

  get full(): boolean {
    return this.records.length >= TRANSACTION_RECORDS || this.#characters >= TRANSACTION_CHARACTERS;
  }

  add(record: Outgoing): void {
    this.records.push(record);
    this.#characters += record.value?.length ?? 0;
  }
}
