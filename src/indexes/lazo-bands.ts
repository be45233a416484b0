/**
 * Algorithm 1 of the Lazo paper: the bands of each Jaccard threshold, and the segments that all of
 * them are made of. Every band of every threshold is a whole number of consecutive segments.
 */

/** The shape of an LSH index for one threshold. A level is a place in the ascending list of them. */
export interface Banding {
  readonly threshold: number;
  readonly bands: number;
  readonly rows: number;
}

export interface BandPlan {
  readonly bandings: readonly Banding[];
  /** The greatest common divisor of the bandings' rows. */
  readonly segmentRows: number;
  readonly segmentCount: number;
  /**
   * At `last * segmentCount + first`: the highest level with a band that ends with segment `last`
   * and starts no earlier than `first`. Level 0 has every segment as a band.
   */
  readonly levels: Uint8Array;
}

/** Points at which the chance of a collision is taken, between one threshold and the next. */
const SAMPLES_PER_STEP = 50;

/** Plans for the thresholds 0, 1 / steps, 2 / steps and so on up to 1. */
export function planBands(signatureLength: number, steps: number): BandPlan {
  const bandings = optimalBandings(signatureLength, steps);
  const segmentRows = bandings.map(({ rows }) => rows).reduce(greatestCommonDivisor);
  const segmentCount = Math.floor(signatureLength / segmentRows);
  const levels = new Uint8Array(segmentCount ** 2);
  bandings.forEach(({ bands, rows }, level) => {
    const width = rows / segmentRows;
    for (let first = 0; first < bands * width; first += width) {
      const row = (first + width - 1) * segmentCount;
      levels.fill(level, row, row + first + 1);
    }
  });
  return { bandings, segmentRows, segmentCount, levels };
}

/**
 * For each threshold, the shape with the least area of error: the chance of a collision below the
 * threshold, plus that of none above it. Sets of similarity s collide with 1 - (1 - s^rows)^bands.
 */
function optimalBandings(signatureLength: number, steps: number): Banding[] {
  const samples = steps * SAMPLES_PER_STEP;
  const best: Banding[] = [];
  const leastErrors = new Float64Array(steps + 1).fill(Number.POSITIVE_INFINITY);
  const missesBelow = new Float64Array(steps + 1);
  for (let rows = 1; rows <= signatureLength; rows++) {
    const bandMisses = new Float64Array(samples).map((_, at) => 1 - ((at + 0.5) / samples) ** rows);
    const misses = new Float64Array(samples).fill(1);
    for (let bands = 1; bands * rows <= signatureLength; bands++) {
      for (let at = 0, area = 0; at < samples; at++) {
        misses[at] *= bandMisses[at];
        area += misses[at] / samples;
        missesBelow[Math.floor(at / SAMPLES_PER_STEP) + 1] = area;
      }
      for (let level = 0; level <= steps; level++) {
        const threshold = level / steps;
        const error = threshold - missesBelow[level] + (missesBelow[steps] - missesBelow[level]);
        if (error >= leastErrors[level]) continue;
        leastErrors[level] = error;
        best[level] = { threshold, bands, rows };
      }
    }
  }
  return best;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}
