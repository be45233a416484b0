import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { ColumnSketch } from '../../src/sketches/column-sketch.js';
import { Hash64 } from '../../src/sketches/hash.js';
import { HyperLogLog } from '../../src/sketches/hyperloglog.js';
import { OophSketch } from '../../src/sketches/ooph.js';
import { hashOf, range, setOf } from './sets.js';

const columnOf = (values) => ColumnSketch.of(setOf(values.map(hashOf)));
const failure = (code) => expect.objectContaining({ name: 'JoinwatchError', code });

/** Adds the right checksum, so that the checks behind it are reached. */
function sealed(body) {
  const bytes = Buffer.from([...body, 0, 0, 0, 0]);
  const hash = new Hash64();
  hash.update(bytes, 0, body.length);
  bytes.writeInt32LE(hash.high, body.length);
  return new Uint8Array(bytes);
}

test('the layout is the documented one', () => {
  // Register 0xabc at rank 4; bucket 0x55 with the next 32 bits 0xe0800000, inverted.
  const bytes = ColumnSketch.of(setOf([0xabc1000000000000n])).toBytes();
  const registers = [1, 0, 0xbc, 0x0a, 4];
  const buckets = [1, 0, 0x55, 0, 0xff, 0xff, 0x7f, 0x1f];
  expect(bytes).toEqual(sealed([0x43, 1, ...registers, ...buckets]));
});

test('stored sketches and their signatures stay the same', () => {
  const digest = createHash('sha256');
  for (const size of [0, 2, 40, 10_000]) {
    const sketch = columnOf(range(0, size));
    digest.update(sketch.toBytes()).update(sketch.signature().join());
  }
  expect(digest.digest('hex').slice(0, 16)).toMatchInlineSnapshot(`"927b13a0fcc8477a"`);
});

test('every number of filled slots survives a round trip, in the shorter form', () => {
  const hashes = [];
  for (let filled = 1; filled <= 4096; filled++) {
    hashes.push((BigInt(filled - 1) << 52n) | 1n);
    const bytes = ColumnSketch.of(setOf(hashes)).toBytes();
    const buckets = Math.ceil(filled / 32);
    expect(bytes.length).toBe(10 + Math.min(3 * filled, 4096) + Math.min(6 * buckets, 512));
    const read = ColumnSketch.fromBytes(bytes);
    read.update(setOf([]), setOf([]), () => undefined);
    expect(Buffer.compare(read.toBytes(), bytes)).toBe(0);
  }
});

describe.each([
  [HyperLogLog, (values) => new HyperLogLog(values)],
  [OophSketch, (values) => new OophSketch(values)],
  [ColumnSketch, columnOf],
])('reading (%#)', (Sketch, build) => {
  test.each([0, 5, 3000])('refuses any cut or changed byte of %i values', (size) => {
    const bytes = build(range(0, size)).toBytes();
    for (let at = 0; at < bytes.length; at++) {
      expect(() => Sketch.fromBytes(bytes.subarray(0, at))).toThrow(failure('state-damaged'));
      const changed = bytes.with(at, bytes[at] ^ 1);
      expect(() => Sketch.fromBytes(changed)).toThrow(failure('state-damaged'));
    }
  });

  test('refuses a newer format, and what is not bytes', () => {
    expect(() => Sketch.fromBytes(build([]).toBytes().with(1, 2))).toThrow(failure('state-newer'));
    for (const input of [undefined, 'text', [1, 2, 3, 4, 5, 6, 7, 8]]) {
      expect(() => Sketch.fromBytes(input)).toThrow('not a Uint8Array');
    }
  });

  test('keeps nothing of the buffer that it was given', () => {
    const bytes = build(range(0, 9)).toBytes();
    const buffer = Buffer.from([9, ...bytes]).subarray(1);
    const sketch = Sketch.fromBytes(buffer);
    buffer.fill(0);
    expect(sketch.toBytes()).toEqual(bytes);
  });
});

test('one kind is not read as another', () => {
  expect(() => HyperLogLog.fromBytes(new OophSketch().toBytes())).toThrow('another kind');
});

test.each([
  ['slots out of order', [2, 0, 5, 0, 1, 4, 0, 1]],
  ['a slot twice', [2, 0, 5, 0, 1, 5, 0, 1]],
  ['a slot past the last', [1, 0, 0, 16, 1]],
  ['an empty slot listed', [1, 0, 5, 0, 0]],
  ['an impossible rank', [1, 0, 5, 0, 54]],
  ['too few entries', [2, 0, 5, 0, 1]],
  ['bytes left over', [1, 0, 5, 0, 1, 0]],
  ['a dense table with a wrong count', [0, 8, ...Array(4096).fill(1)]],
  ['more filled slots than there are', [1, 16, ...Array(4096).fill(1)]],
])('refuses %s despite a right checksum', (_, table) => {
  const bytes = sealed([0x48, 1, ...table]);
  expect(() => HyperLogLog.fromBytes(bytes)).toThrow(failure('state-damaged'));
});
