/**
 * Broder's MinHash, "On the Resemblance and Containment of Documents" (1997): the baseline that
 * OOPH is measured against. Two sets' signatures agree at any one place with a probability equal to
 * their Jaccard similarity. It hashes each value once for every place, and nothing stores it.
 */
import type { Hashes } from '../model/value-set.js';
import { SIGNATURE_LENGTH } from './buckets.js';
import { mix32 } from './hash.js';

/** Every place is 2³² - 1 for an empty set. */
export function minHash({ size, high, low }: Hashes, length = SIGNATURE_LENGTH): Uint32Array {
  const signature = new Uint32Array(length);
  for (let place = 0; place < length; place++) {
    const seed = mix32(place + 1);
    // Signed, so that the loop stays in 32-bit integers.
    let least = 0x7fffffff;
    for (let at = 0; at < size; at++) {
      least = Math.min(least, mix32(mix32(low[at] ^ seed) ^ high[at]));
    }
    signature[place] = least + 2 ** 31;
  }
  return signature;
}
