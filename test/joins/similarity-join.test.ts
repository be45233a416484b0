import { describe, expect, test } from 'vitest';
import { addresses } from '../../bench/support/addresses.js';
import { seededRandom } from '../../bench/support/random.js';
import { MEASURES } from '../../src/joins/similarity/options.js';
import {
  checkSimilarityOptions,
  similarityJoin,
} from '../../src/joins/similarity/similarity-join.js';
import { finish } from '../../src/model/work.js';
import { bruteForce, linesOf } from './similarity-model.js';

const join = (left, right, options) => finish(similarityJoin(left, right, options));
const scores = (a, b, options) => [...join([a], [b], options).similarity];
const words = (from, to) => Array.from({ length: to - from }, (_, at) => `w${from + at}`).join(' ');
const failure = (code, message) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });

describe('a pair on the threshold matches, and not at the next number above it', () => {
  test.each([
    ['jaccard', 0.8, words(0, 4), words(0, 5)],
    ['jaccard', 0.07, words(0, 7), words(0, 100)],
    ['jaccard', 1 / 3, 'a b', 'b c'],
    ['cosine', 0.8, words(0, 16), words(0, 25)],
    ['cosine', 0.5, 'a b', 'b c'],
    ['cosine', 0.7, words(0, 10), words(3, 13)],
    ['dice', 0.56, words(0, 25), words(11, 36)],
    ['overlap', 0.55, words(0, 100), words(45, 300)],
    ['hamming', 0.9, words(0, 10), words(1, 11)],
    ['edit', 0.8, 'abcde', 'abxde'],
    ['edit', 0.1, 'abcdefghij', 'a'],
  ])('%s %d', (measure, minSimilarity, a, b) => {
    for (const algorithm of ['ppjoin', 'wtenum', measure === 'overlap' ? 'auto' : 'partenum']) {
      expect(scores(a, b, { measure, minSimilarity, algorithm })).toEqual([minSimilarity]);
      const above = minSimilarity * (1 + Number.EPSILON);
      expect(scores(a, b, { measure, minSimilarity: above, algorithm })).toEqual([]);
    }
  });
});

test('four of five equal weights meet 0.8', () => {
  const left = ['a b c d e', 'f'];
  const matches = join(left, ['a b c d f', 'e'], { measure: 'idf-overlap', minSimilarity: 0.8 });
  expect(linesOf(matches)).toEqual(['0 0 0.800000000', '0 1 1.000000000', '1 0 1.000000000']);
});

test('an overlap above 1 is a count or a weight, and is reported as one', () => {
  expect(scores('a b c d', 'b c d e', { measure: 'overlap', minSimilarity: 2 })).toEqual([3]);
  expect(join(['a', 'a'], undefined, { measure: 'overlap', minSimilarity: 2 }).count).toBe(0);
  const [weight] = scores('a b c d', 'b c d e', { measure: 'idf-overlap', minSimilarity: 1.5 });
  expect(weight).toBeCloseTo(3 * Math.LN2, 12);
});

test('text is trimmed, folded and composed, and counted in code points', () => {
  const edit = { measure: 'edit', minSimilarity: 0.1 };
  expect(scores(' CAFE\u0301\u00a0', 'café', edit)).toEqual([1]);
  expect(scores('\tCafe ', 'cafe', { ...edit, caseSensitive: true })).toEqual([0.75]);
  expect(scores('a😀', 'a😁', edit)).toEqual([0.5]);
  expect(scores('😀', '😁', { measure: 'jaccard', q: 2, minSimilarity: 0.01 })).toEqual([]);
  expect(scores('Smith, John', 'john john smith', { measure: 'jaccard' })).toEqual([1]);
});

test('long words that differ in one letter stay apart', () => {
  const texts = [11, 12, 13, 14].flatMap((length) =>
    ['a', 'b', 'ý', 'þ', 'ÿ', 'ā'].map((first) => first.padEnd(length, 'x')),
  );
  const matches = join(texts, texts, { measure: 'jaccard' });
  expect([...matches.right]).toEqual([...texts.keys()]);
});

test.each(MEASURES)('a blank string never matches by %s', (measure) => {
  const wide = ['edit', 'hamming'].includes(measure)
    ? { maxDistance: 99 }
    : { minSimilarity: 0.01 };
  for (const approximate of [false, true]) {
    expect(join(['', ' ', '\u3000', 'a'], undefined, { measure, approximate, ...wide }).count).toBe(
      0,
    );
    expect(join([], [], { measure, approximate }).count).toBe(0);
  }
});

test.each([
  { measure: 'jaccard', minSimilarity: 0.3 },
  { measure: 'cosine', minSimilarity: 0.7, q: 2 },
  { measure: 'idf-overlap', minSimilarity: 0.6 },
  { measure: 'edit', minSimilarity: 0.8 },
])('a join of several batches, tuned on a sample, equals brute force: %o', (options) => {
  const texts = addresses(240).map((text, at) => (at === 200 ? `É${text}` : text));
  const expected = bruteForce(texts, undefined, options);
  expect(expected.length).toBeGreaterThan(15);
  for (const algorithm of [
    'auto',
    'wtenum',
    options.measure === 'idf-overlap' ? 'ppjoin' : 'partenum',
  ]) {
    expect(linesOf(join(texts, undefined, { ...options, algorithm }))).toEqual(expected);
  }
});

test('where no token is rare, it leaves PPJoin for signatures of several tokens', () => {
  const random = seededRandom(1);
  const word = () => `w${Math.floor(random() * 30)}`;
  const texts = Array.from({ length: 20_000 }, () => Array.from({ length: 9 }, word).join(' '));
  const options = { measure: 'jaccard', minSimilarity: 0.85 };
  const chosen = join(texts, undefined, options);
  expect(chosen.algorithm).not.toBe('ppjoin');
  expect(linesOf(chosen)).toEqual(
    linesOf(join(texts, undefined, { ...options, algorithm: 'ppjoin' })),
  );
});

describe('approximate', () => {
  const shifted = (size, shift) =>
    Array.from({ length: 600 }, (_, at) => words(100 * at + shift, 100 * at + shift + size));

  test.each([
    ['jaccard', 'minhash-lsh', 9, 1],
    ['dice', 'minhash-lsh', 10, 2],
    ['cosine', 'random-projections', 5, 1],
  ])('%s finds most pairs that are just on the threshold', (measure, algorithm, size, shift) => {
    const run = () => join(shifted(size, 0), shifted(size, shift), { measure, approximate: true });
    const matches = run();
    expect(matches.algorithm).toBe(algorithm);
    expect(matches.count / 600).toBeGreaterThan(0.93);
    expect(matches.right).toEqual(matches.left);
    expect(run()).toEqual(matches);
  });

  test('is exact where no hashing serves', () => {
    const matches = join(['a b'], ['a b c'], { measure: 'idf-overlap', approximate: true });
    expect(matches).toMatchObject({ algorithm: 'ppjoin', count: 1 });
  });
});

describe('limits', () => {
  const copies = Array.from({ length: 300_000 }, (_, at) => (at % 2 ? 'High St' : 'high st west'));

  test('copies of a string are compared once', () => {
    const matches = join(copies, ['st high'], { measure: 'jaccard' });
    expect(matches).toMatchObject({ count: 150_000, candidates: 1 });
  });

  test('too many pairs are refused before they are listed', () => {
    expect(() => join(copies, undefined, { measure: 'edit' })).toThrow(
      failure('limit-exceeded', /more than 50,000,000 pairs/),
    );
  });

  test('a string that is too long is named by its row', () => {
    const longest = '😀'.repeat(20_000);
    expect(scores(longest, longest, { measure: 'edit' })).toEqual([1]);
    expect(() => join(['a'], ['a', `${longest}a`], { measure: 'edit' })).toThrow(
      failure('limit-exceeded', /^row 2 on the right has more than 20,000 characters/),
    );
    expect(() => join(['a'.repeat(100_001)], undefined, { measure: 'dice' })).toThrow(
      failure('limit-exceeded', /^row 1 has more than 100,000 characters/),
    );
  });

  test('a forced algorithm with too many signatures says so, and the default copes', () => {
    const text = (first) =>
      Array.from({ length: 100_000 }, (_, at) => String.fromCodePoint(first + at)).join('');
    const texts = [text(0x30000), text(0x30001)];
    const options = { measure: 'hamming', q: 3, maxDistance: 300_000 };
    expect(() => join(texts, undefined, { ...options, algorithm: 'partenum' })).toThrow(
      failure('limit-exceeded', /200,000 signatures.*leave out --algorithm/),
    );
    expect(join(texts, undefined, options).count).toBe(1);
  });
});

test.each([
  [{ measure: 'levenshtein' }, /^--similarity must be one of/],
  [{ algorithm: 'lsh' }, /^--algorithm must be one of/],
  [{ tokens: 'lines' }, /^--tokens must be one of/],
  [{ minSimilarity: 0 }, /^--min-similarity must be above 0/],
  [{ minSimilarity: Number.NaN }, /^--min-similarity must be above 0/],
  [{ minSimilarity: 80 }, /at most 1$/],
  [{ measure: 'edit', minSimilarity: 2 }, /a distance goes in --max-distance/],
  [{ measure: 'overlap', minSimilarity: 1.5 }, /whole number of shared tokens/],
  [{ maxDistance: 1 }, /^--max-distance is for hamming and edit/],
  [{ measure: 'edit', maxDistance: 0.5 }, /^--max-distance must be a whole number/],
  [{ q: 0 }, /^--q must be/],
  [{ q: 2, tokens: 'words' }, /does not go with --tokens words/],
  [{ algorithm: 'ppjoin', approximate: true }, /does not go with --approximate/],
  [{ measure: 'overlap', algorithm: 'partenum' }, /partenum cannot serve --similarity overlap/],
])('%o is refused', (options, message) => {
  expect(() => checkSimilarityOptions({ measure: 'jaccard', ...options })).toThrow(
    failure('invalid-query', message),
  );
});
