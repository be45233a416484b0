/** Small byte arrays cut from large ones, since making a buffer costs more than filling it. */

const SLAB_BYTES = 256 * 1024;
const ALIGNMENT = 8;

let slab = new ArrayBuffer(0);
let used = 0;

/** For bytes that are soon let go of: any that are kept hold their whole slab. */
export function allocateBriefly(length: number): Uint8Array {
  if (length > SLAB_BYTES / 8) return new Uint8Array(length);
  if (used + length > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_BYTES);
    used = 0;
  }
  const bytes = new Uint8Array(slab, used, length);
  used += Math.ceil(length / ALIGNMENT) * ALIGNMENT;
  return bytes;
}
