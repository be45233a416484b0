/**
 * Values are compared on samples: a column's hashes below a bound that follows from its size. Below
 * the lower of two bounds both samples are complete, so small columns are compared exactly.
 */
import { type Hashes, lowerBound } from '../../model/value-set.js';
import type { Work } from '../../model/work.js';
import type { LakeColumn } from './lake.js';

/** A column of more values is sampled, to about this many. */
const SAMPLE_VALUES = 256;

export interface Sample {
  readonly hashes: Hashes;
  readonly end: number;
  readonly distinct: number;
}

export function* sampleOf(column: LakeColumn, size = SAMPLE_VALUES): Work<Sample> {
  const { distinct } = column.stats;
  const end = Math.ceil(2 ** 32 * Math.min(1, size / distinct));
  return { hashes: yield* column.below(end), end, distinct };
}

/** The samples of one table, held so that another column is compared with all in one pass. */
export class SampleSet {
  readonly #samples: readonly Sample[];
  /** By a hash's high half: its low half and a sample that has it, in turn. */
  readonly #holders = new Map<number, number[]>();

  constructor(samples: readonly Sample[]) {
    this.#samples = samples;
    for (const [place, { hashes }] of samples.entries()) {
      for (let at = 0; at < hashes.size; at++) {
        const holders = this.#holders.get(hashes.high[at] | 0) ?? [];
        holders.push(hashes.low[at] | 0, place);
        this.#holders.set(hashes.high[at] | 0, holders);
      }
    }
  }

  /** The cosine of the column's values with those of each sample's. */
  cosines(other: Sample): Float64Array {
    const { size, high, low } = other.hashes;
    const shared = new Float64Array(this.#samples.length);
    for (let at = 0; at < size; at++) {
      const holders = this.#holders.get(high[at] | 0);
      if (holders === undefined) continue;
      for (let entry = 0; entry < holders.length; entry += 2)
        if (holders[entry] === (low[at] | 0)) shared[holders[entry + 1]]++;
    }
    return shared.map((count, place) => {
      if (count === 0) return 0;
      const own = this.#samples[place];
      const end = Math.min(own.end, other.end);
      return count / Math.sqrt(lowerBound(own.hashes, end, 0) * lowerBound(other.hashes, end, 0));
    });
  }
}
