import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { EditDistance } from '../../src/joins/similarity/edit-distance.js';
import { joinBy } from '../../src/joins/similarity/frame.js';
import { ALGORITHMS, MEASURES } from '../../src/joins/similarity/options.js';
import { approximateSchemes, exactSchemes } from '../../src/joins/similarity/plan.js';
import { prepare } from '../../src/joins/similarity/problem.js';
import { similarityJoin } from '../../src/joins/similarity/similarity-join.js';
import { finish } from '../../src/model/work.js';
import { bruteForce, levenshtein, linesOf } from './similarity-model.js';

// The two faces share their first UTF-16 half; the accents are one letter in two spellings.
const PIECES = [...'abcdefgA#', '😀', '😁', '𐐀', '𐐨', '\ud83d', 'é', 'e\u0301', 'ab', '-', '\0'];
const piece = fc.tuple(fc.constantFrom(...PIECES), fc.constantFrom(' ', ' ', ' ', '', ', '));
const pieces = fc.array(
  piece.map((parts) => parts.join('')),
  { maxLength: 14, size: 'max' },
);

/** Variations on a few strings, so that many pairs lie near any threshold. */
const strings = fc.array(pieces, { minLength: 1, maxLength: 3 }).chain((bases) => {
  const change = fc.tuple(fc.nat(14), fc.nat(2), fc.array(piece, { maxLength: 2 }));
  const varied = fc
    .tuple(fc.constantFrom(...bases), fc.array(change, { maxLength: 3 }))
    .map(([base, changes]) =>
      changes
        .reduce((parts, [at, cut, added]) => parts.toSpliced(at, cut, ...added.flat()), base)
        .join(''),
    );
  const text = fc.oneof(
    { weight: 9, arbitrary: varied },
    fc.constantFrom('', ' \t', '--', 'a a a'),
  );
  const side = fc.array(text, { maxLength: 20, size: 'max' });
  return fc.tuple(side, fc.option(side, { nil: undefined, freq: 2 }));
});

function optionsFor(measure) {
  const share = fc.oneof(
    fc.constantFrom(0.001, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.625, 0.7, 0.75, 0.8, 0.9, 1),
    fc.integer({ min: 1, max: 1000 }).map((thousandths) => thousandths / 1000),
  );
  const thresholds = [fc.record({ minSimilarity: share })];
  if (measure.endsWith('overlap')) {
    thresholds.push(fc.record({ minSimilarity: fc.integer({ min: 2, max: 9 }) }));
  }
  if (measure === 'edit' || measure === 'hamming') {
    const both = { maxDistance: fc.nat(9), minSimilarity: share };
    thresholds.push(fc.record(both, { requiredKeys: ['maxDistance'] }));
  }
  const tokens = fc.constantFrom(
    {},
    {},
    { tokens: 'words' },
    { tokens: 'qgrams' },
    { q: 1 },
    { q: 2 },
  );
  return fc
    .tuple(fc.oneof(...thresholds), tokens, fc.boolean())
    .map(([threshold, kind, caseSensitive]) => ({ measure, ...threshold, ...kind, caseSensitive }));
}

const numRuns = Number(process.env.SIMILARITY_RUNS ?? 150);

describe.each(MEASURES)('%s', (measure) => {
  test('every exact algorithm equals brute force', () => {
    const algorithms = ALGORITHMS.filter(
      (name) => name !== 'partenum' || !measure.endsWith('overlap'),
    );
    let pairs = 0;
    const property = fc.property(strings, optionsFor(measure), ([left, right], options) => {
      const expected = bruteForce(left, right, options);
      pairs += expected.length;
      for (const algorithm of algorithms) {
        const matches = finish(similarityJoin(left, right, { ...options, algorithm }));
        expect(linesOf(matches), algorithm).toEqual(expected);
        if (algorithm !== 'auto') expect(matches.algorithm).toBe(algorithm);
      }
    });
    fc.assert(property, { seed: 1, numRuns });
    expect(pairs).toBeGreaterThan(500);
  });

  test('so do all parameters that a sample might choose, and hashing adds no false pair', () => {
    const property = fc.property(strings, optionsFor(measure), ([left, right], options) => {
      const expected = bruteForce(left, right, options);
      const problem = finish(prepare(left, right, options));
      const run = (scheme) => linesOf(finish(finish(joinBy(problem, scheme)).pairs.toRows()));
      for (const scheme of exactSchemes(problem, options)) {
        expect(run(scheme), scheme.name).toEqual(expected);
      }
      const wanted = new Set(expected);
      for (const scheme of approximateSchemes(problem, options).slice(0, 1)) {
        expect(run(scheme).filter((line) => !wanted.has(line))).toEqual([]);
      }
    });
    fc.assert(property, { seed: 2, numRuns: numRuns / 2 });
  });
});

test('segments serve strings on both sides of their limit on edits', () => {
  const texts = Array.from({ length: 30 }, (_, at) =>
    'abcab'.repeat(99).slice(at, 66 + 2 * at + (at % 7)),
  );
  const options = { measure: 'edit', minSimilarity: 0.5 };
  const problem = finish(prepare(texts, undefined, options));
  const scheme = exactSchemes(problem, options).find(({ name }) => name === 'segments');
  const { pairs } = finish(joinBy(problem, scheme));
  expect(linesOf(finish(pairs.toRows()))).toEqual(bruteForce(texts, undefined, options));
});

test('edit distance is right across strips of 32 symbols', () => {
  const symbols = fc.array(fc.nat(3), { maxLength: 140, size: 'max' });
  const property = fc.property(symbols, symbols, (a, b) => {
    const starts = Int32Array.of(0, a.length, a.length + b.length);
    const distance = new EditDistance({ starts, items: Int32Array.of(...a, ...b) }, 4);
    expect([distance.between(0, 1), distance.between(1, 0)]).toEqual(
      Array(2).fill(levenshtein(a, b)),
    );
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});
