/**
 * The bands and rows for one query in one partition (Zhu's thesis, section 2.4.7). Inputs are
 * rounded before the work as well as for the cache, so an answer never depends on earlier queries.
 */

export interface Shape {
  readonly bands: number;
  readonly rows: number;
}

const RATIO_STEPS_PER_DOUBLING = 16;
const THRESHOLD_STEPS = 100;
/** Points at which the chance of a collision is taken, on each side of the threshold. */
const SAMPLES = 24;
const MAX_CACHED_SHAPES = 65_536;

export class ShapeTuner {
  readonly #signatureLength: number;
  readonly #shapes = new Map<number, Shape>();

  constructor(signatureLength: number) {
    this.#signatureLength = signatureLength;
  }

  /** `ratio` is the partition's upper bound over the query's size, and at least `threshold`. */
  shapeFor(ratio: number, threshold: number): Shape {
    // Both are rounded towards a lower Jaccard threshold, which loses no match.
    const ratioStep = Math.ceil(Math.log2(ratio) * RATIO_STEPS_PER_DOUBLING);
    const thresholdStep = Math.floor(threshold * THRESHOLD_STEPS + 1e-9);
    const key = ratioStep * (THRESHOLD_STEPS + 1) + thresholdStep;
    let shape = this.#shapes.get(key);
    if (shape === undefined) {
      if (this.#shapes.size === MAX_CACHED_SHAPES) this.#shapes.clear();
      const rounded = 2 ** (ratioStep / RATIO_STEPS_PER_DOUBLING);
      shape = optimalShape(this.#signatureLength, rounded, thresholdStep / THRESHOLD_STEPS);
      this.#shapes.set(key, shape);
    }
    return shape;
  }
}

/**
 * Equation 2.26, with each error's area divided by its width. Bare areas make a miss cost nothing
 * as the threshold nears 1, and then choose a single band that finds only equal sets.
 */
export function optimalShape(signatureLength: number, ratio: number, threshold: number): Shape {
  const greatest = Math.min(1, ratio);
  const similarities = new Float64Array(2 * SAMPLES).map((_, at) => {
    const share = ((at % SAMPLES) + 0.5) / SAMPLES;
    const containment =
      at < SAMPLES ? share * threshold : threshold + share * (greatest - threshold);
    return containment / (ratio + 1 - containment);
  });
  const bandHits = new Float64Array(2 * SAMPLES).fill(1);
  const misses = new Float64Array(2 * SAMPLES);
  let best = { bands: signatureLength, rows: 1 };
  let leastError = Number.POSITIVE_INFINITY;
  for (let rows = 1; rows <= signatureLength; rows++) {
    for (let at = 0; at < bandHits.length; at++) bandHits[at] *= similarities[at];
    misses.fill(1);
    for (let bands = 1; bands * rows <= signatureLength; bands++) {
      let error = 0;
      for (let at = 0; at < misses.length; at++) {
        misses[at] *= 1 - bandHits[at];
        error += at < SAMPLES ? 1 - misses[at] : misses[at];
      }
      if (error >= leastError) continue;
      leastError = error;
      best = { bands, rows };
    }
  }
  return best;
}
