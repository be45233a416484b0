/**
 * Lends memory in powers of two. A lake has files and columns by the thousand, and new buffers for
 * each would keep the garbage collector busy. A block that is never returned is simply collected.
 */

/** What one thread keeps for later. */
const KEPT_WORDS = 2 ** 22;
const KEPT_OF_A_LENGTH = 1024;

/** Two views of the same memory. */
export interface Block {
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
}

const spare: Block[][] = Array.from({ length: 32 }, () => []);
let keptWords = 0;

/** Has `2 ** bits` words, which hold whatever they last did. */
export function borrowBlock(bits: number): Block {
  const block = spare[bits].pop();
  if (block !== undefined) {
    keptWords -= block.words.length;
    return block;
  }
  const buffer = new ArrayBuffer(4 * 2 ** bits);
  return { words: new Int32Array(buffer), bytes: new Uint8Array(buffer) };
}

/** A block of at least this many bytes. */
export function borrowBytes(length: number): Block {
  return borrowBlock(30 - Math.clz32(Math.max(length, 16) - 1));
}

/** Nothing may use the block after this. */
export function returnBlock(block: Block): void {
  const { length } = block.words;
  const alike = spare[31 - Math.clz32(length)];
  if (keptWords + length > KEPT_WORDS || alike.length === KEPT_OF_A_LENGTH) return;
  keptWords += length;
  alike.push(block);
}
