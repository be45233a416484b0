/**
 * Locality-sensitive hashing. Two sets agree on one random draw with a chance that rises with
 * their similarity. A signature is a band of several draws, and there are enough bands that a pair
 * on the threshold is likely to agree on one. All draws come from fixed seeds.
 */
import { mix32 } from '../../sketches/hash.js';
import { type CountBounds, NO_PARTNER } from './bounds.js';
import type { Scheme, Signatures } from './scheme.js';
import type { Sets } from './sets.js';

/** The chance of missing a pair that is just on the threshold. */
const MISSED = 0.05;
const MOST_BANDS = 512;
const BAND_LENGTHS = [1, 2, 3, 4, 5, 6, 8, 10];
const BAND_BITS = [4, 8, 10, 12, 14, 16, 18, 20, 24];
/** Bands pick their bits from this many projections, since each costs a pass over the set. */
const PROJECTIONS = 256;
const WORDS = PROJECTIONS / 32;
/** Bands that share projections miss together more often than independent ones, so aim lower. */
const MISSED_BY_PROJECTIONS = 0.015;

function bandsFor(agreement: number, length: number, missed: number): number {
  return Math.max(1, Math.ceil(Math.log(missed) / Math.log1p(-(agreement ** length))));
}

function draw(token: number, seed: number): number {
  return mix32((Math.imul(token, 0x9e3779b1) + seed) | 0);
}

function seeds(count: number): Int32Array {
  return Int32Array.from({ length: count }, (_, at) => mix32(at + 1));
}

/** For the least Jaccard similarity that a match can have. None, if that needs too many bands. */
export function minHashSchemes(sets: Sets, bounds: CountBounds): Scheme[] {
  const jaccard = bounds.classes.reduce((least, { jaccard }) => Math.min(least, jaccard), 1);
  return BAND_LENGTHS.flatMap((length) => {
    const bands = bandsFor(jaccard, length, MISSED);
    return bands > MOST_BANDS ? [] : [minHashScheme(sets, bounds, bands, length)];
  });
}

function minHashScheme(sets: Sets, bounds: CountBounds, bands: number, length: number): Scheme {
  const { starts, items, sizes } = sets;
  const drawSeeds = seeds(bands * length);
  return {
    name: 'minhash-lsh',
    stepsPerToken: bands * length,
    sign(set, isProbing, signatures) {
      // No hash finds small sets that match with nothing in common, so they all get one signature.
      const lastDisjoint = bounds.last(set, isProbing, 0);
      if (lastDisjoint !== NO_PARTNER) signatures.add(0, lastDisjoint);
      const last = bounds.last(set, isProbing, sizes[set]);
      const end = starts[set + 1];
      for (let band = 0; band < bands; band++) {
        let key = band;
        for (let row = band * length; row < (band + 1) * length; row++) {
          const seed = drawSeeds[row];
          let least = 0x7fffffff;
          for (let at = starts[set]; at < end; at++) least = Math.min(least, draw(items[at], seed));
          key = mix32(key ^ least);
        }
        signatures.add(key, last);
      }
    },
  };
}

/** A random hyperplane parts two vectors with a chance of their angle over π. */
export function projectionSchemes(sets: Sets, bounds: CountBounds, cosine: number): Scheme[] {
  const agreement = 1 - Math.acos(cosine) / Math.PI;
  return BAND_BITS.flatMap((bits) => {
    const bands = bandsFor(agreement, bits, MISSED_BY_PROJECTIONS);
    return bands > MOST_BANDS ? [] : [projectionScheme(sets, bounds, bandMasks(bands, bits))];
  });
}

function bandMasks(bands: number, bits: number): Int32Array {
  const masks = new Int32Array(bands * WORDS);
  let draws = 0;
  for (let band = 0; band < bands; band++) {
    for (let chosen = 0; chosen < bits; ) {
      const bit = mix32(++draws) & (PROJECTIONS - 1);
      const word = band * WORDS + (bit >> 5);
      if ((masks[word] & (1 << bit)) === 0) chosen++;
      masks[word] |= 1 << bit;
    }
  }
  return masks;
}

function projectionScheme(sets: Sets, bounds: CountBounds, masks: Int32Array): Scheme {
  const planeSeeds = seeds(PROJECTIONS);
  const signs = new Int32Array(WORDS);
  return {
    name: 'random-projections',
    stepsPerToken: PROJECTIONS,
    sign(set: number, isProbing: boolean, signatures: Signatures) {
      signs.fill(0);
      for (let plane = 0; plane < PROJECTIONS; plane++) {
        if (project(sets, set, planeSeeds[plane]) >= 0) signs[plane >> 5] |= 1 << plane;
      }
      const last = bounds.last(set, isProbing, sets.sizes[set]);
      for (let start = 0; start < masks.length; start += WORDS) {
        let key = mix32(start + 1);
        for (let word = 0; word < WORDS; word++) {
          key = mix32(key ^ (signs[word] & masks[start + word]));
        }
        signatures.add(key, last);
      }
    },
  };
}

/** Each coordinate is a sum of four random bytes: near enough to normal, where ±1 would often tie. */
function project({ starts, items }: Sets, set: number, seed: number): number {
  let sum = 0;
  for (let at = starts[set]; at < starts[set + 1]; at++) {
    const bytes = draw(items[at], seed);
    const halves = (bytes & 0xff00ff) + ((bytes >>> 8) & 0xff00ff);
    sum += (halves & 0xffff) + (halves >>> 16) - 510;
  }
  return sum;
}
