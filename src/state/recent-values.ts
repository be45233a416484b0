/**
 * The stored values that were last used. A stream changes the same columns in batch after batch,
 * and a read from LevelDB costs far more than the work done on what it gives.
 */

/** Of each of the two generations. A value outlives its generation only if it is used in the next. */
const GENERATION_BYTES = 12 * 2 ** 20;
/** What an entry costs beside its bytes. */
const ENTRY_BYTES = 200;

export class RecentValues {
  #young = new Map<string, Uint8Array>();
  #old = new Map<string, Uint8Array>();
  #bytes = 0;

  get(key: string): Uint8Array | undefined {
    const young = this.#young.get(key);
    if (young !== undefined) return young;
    const old = this.#old.get(key);
    if (old !== undefined) this.add(key, old);
    return old;
  }

  add(key: string, value: Uint8Array): void {
    this.#bytes += value.length + ENTRY_BYTES;
    if (this.#bytes > GENERATION_BYTES) {
      this.#old = this.#young;
      this.#young = new Map();
      this.#bytes = value.length + ENTRY_BYTES;
    }
    this.#young.set(key, value);
  }

  /** Follows a write. A key that has not been read is not taken in, so a bulk load evicts nothing. */
  refresh(key: string, value: Uint8Array | undefined): void {
    const young = this.#young.get(key);
    if (young !== undefined) this.#bytes -= young.length + ENTRY_BYTES;
    this.#young.delete(key);
    const known = this.#old.delete(key) || young !== undefined;
    if (known && value !== undefined) this.add(key, value);
  }
}
