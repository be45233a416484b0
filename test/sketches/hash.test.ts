import { describe, expect, test } from 'vitest';
import { Hash64, mix32 } from '../../src/sketches/hash.js';

test.each([
  [undefined, '', 'b682b75eb9a66a7e'],
  [undefined, 'a', 'edb93218b4a211e6'],
  [undefined, 'abc', '577f8bbdf0fe222a'],
  [undefined, 'abcd', 'eb7dbbdb486b10f5'],
  [undefined, '1234567', 'd1c9f2660c5d76e7'],
  [undefined, 'são paulo', '121b1227469f5c63'],
  [undefined, 'the quick brown fox jumps over the lazy dog', 'e202a5f9c24f1115'],
  ['secret', 'abc', 'bac7b4147cc1545a'],
])('stored hashes stay the same: key %s, text %j', (key, text, expected) => {
  const hash = new Hash64(key);
  const bytes = Buffer.from(`<<<${text}>>>`);
  hash.update(bytes, 3, bytes.length - 3);
  const halves = [hash.high, hash.low].map((half) => (half >>> 0).toString(16).padStart(8, '0'));
  expect(halves.join('')).toBe(expected);
});

test('runs of zero bytes differ by their length', () => {
  const hash = new Hash64();
  const seen = new Set();
  for (let length = 0; length < 1000; length++) {
    hash.update(new Uint8Array(length), 0, length);
    seen.add(`${hash.high} ${hash.low}`);
  }
  expect(seen.size).toBe(1000);
});

test.each([3, 4, 7, 8, 12, 21])('each bit of %i bytes flips each output bit half the time', (n) => {
  const trials = 4000;
  const hash = new Hash64();
  const bytes = new Uint8Array(n);
  const flips = new Uint32Array(n * 8 * 64);
  for (let trial = 0; trial < trials; trial++) {
    for (let at = 0; at < n; at++) bytes[at] = mix32(trial * n + at + 1);
    hash.update(bytes, 0, n);
    const { high, low } = hash;
    for (let bit = 0; bit < n * 8; bit++) {
      bytes[bit >> 3] ^= 1 << (bit & 7);
      hash.update(bytes, 0, n);
      bytes[bit >> 3] ^= 1 << (bit & 7);
      for (let out = 0; out < 32; out++) {
        flips[bit * 64 + out] += ((hash.high ^ high) >>> out) & 1;
        flips[bit * 64 + 32 + out] += ((hash.low ^ low) >>> out) & 1;
      }
    }
  }
  const worst = flips.reduce((most, count) => Math.max(most, Math.abs(count - trials / 2)), 0);
  expect(worst).toBeLessThan(5 * Math.sqrt(trials / 4));
});

function repeats(array) {
  array.sort();
  let count = 0;
  for (let at = 1; at < array.length; at++) if (array[at] === array[at - 1]) count++;
  return count;
}

describe('structured keys collide as random ones do', () => {
  const size = 1 << 20;
  const spaced = (n, gap) => [...n.toString(32).padStart(4, '0')].join(gap);
  test.each([
    ['consecutive integers', (n) => `${n}`],
    ['padded integers', (n) => `${n}`.padStart(12, '0')],
    ['a common prefix', (n) => `https://example.com/customers/${n}`],
    ['a common suffix', (n) => `${n}@mail.example.com`],
    ['a number twice', (n) => `${n}-${n}`],
    ['changes in the top byte of each word', (n) => `---${spaced(n, '---')}`],
    ['two letters', (n) => n.toString(2).padStart(20, '0')],
  ])('%s', (_, keyOf) => {
    const hash = new Hash64();
    const bytes = Buffer.alloc(64);
    const [highs, lows] = [new Uint32Array(size), new Uint32Array(size)];
    const whole = new BigUint64Array(size);
    const halves = new Uint32Array(whole.buffer);
    const registers = new Uint32Array(4096);
    for (let n = 0; n < size; n++) {
      hash.update(bytes, 0, bytes.latin1Write(keyOf(n)));
      highs[n] = halves[2 * n] = hash.high;
      lows[n] = halves[2 * n + 1] = hash.low;
      registers[hash.high >>> 20]++;
    }
    expect(repeats(whole)).toBe(0);
    const expected = size ** 2 / 2 ** 33;
    for (const half of [highs, lows]) {
      expect(Math.abs(repeats(half) - expected)).toBeLessThan(4 * Math.sqrt(expected));
    }
    const mean = size / 4096;
    const chiSquare = registers.reduce((sum, count) => sum + (count - mean) ** 2 / mean, 0);
    expect(Math.abs(chiSquare - 4095)).toBeLessThan(4 * Math.sqrt(2 * 4095));
  });
});
