/**
 * The 64-bit hash of a value's UTF-8, in two 32-bit lanes so that no BigInt is needed. Stored state
 * depends on every bit of it. It is keyed but not cryptographic.
 */
import { createHash } from 'node:crypto';

const DEFAULT_KEY = 'joinwatch';

export class Hash64 {
  /** The halves of the last hash, as signed 32-bit integers. */
  high = 0;
  low = 0;
  readonly #seedA: number;
  readonly #seedB: number;

  constructor(key: string = DEFAULT_KEY) {
    const digest = createHash('sha256').update(`seed:${key}`).digest();
    this.#seedA = digest.readInt32LE(0);
    this.#seedB = digest.readInt32LE(4);
  }

  /** Hashes `bytes[start..end)` into `high` and `low`. */
  update(bytes: Uint8Array, start: number, end: number): void {
    let a = this.#seedA;
    let b = this.#seedB;
    let at = start;
    for (; at + 4 <= end; at += 4) {
      const word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
      a = Math.imul(a ^ word, 0xcc9e2d51);
      a = (a << 15) | (a >>> 17);
      b = Math.imul(b + a, 0x1b873593);
      b ^= b >>> 16;
      a = (a + b) | 0;
    }
    // The last word holds the 0 to 3 bytes that are left, above a marker bit.
    // Whatever lies past the end is shifted out, which is quicker than a loop of varying length.
    const three = (1 << 24) | (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
    const tail = three >>> (24 - 8 * (end - at));
    a = mix32(a ^ tail);
    b = mix32((b + a + end - start) | 0);
    this.high = mix32((a + b) | 0);
    this.low = mix32(b ^ this.high);
  }
}

/** A bijection on 32 bits in which each input bit affects every output bit. */
export function mix32(input: number): number {
  let bits = Math.imul(input ^ (input >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}
