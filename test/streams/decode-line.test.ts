import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ColumnFilter } from '../../src/model/column-filter.js';
import { parseJson } from '../../src/model/json.js';
import { DEFAULT_SETTINGS } from '../../src/model/settings.js';
import { finish } from '../../src/model/work.js';
import { ValueHasher } from '../../src/sketches/value-hasher.js';
import { decodeLine } from '../../src/streams/decode-line.js';
import { decodeUpdate } from '../../src/streams/decode-update.js';

const decoding = {
  hasher: new ValueHasher(DEFAULT_SETTINGS),
  filter: new ColumnFilter({ include: [], exclude: ['secret'] }),
};
/** Makes any line long enough for the shortcut. */
const HEAD = `{"op":"replace","table":"t","column":"${'c'.repeat(256)}",`;

const plain = (change) => {
  const { size, high, low, classes, counts } = change.values;
  return { ...change, values: [size, ...[high, low, classes, counts].map((list) => [...list])] };
};
const quickly = (line) => finish(decodeLine(Buffer.from(line), decoding));
const slowly = (line) => plain(decodeUpdate(parseJson(line), decoding));

const cell = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 6 }),
  fc.string({ unit: fc.constantFrom(...'aE01.+- "\\\n\ufeffé'), maxLength: 6 }),
  fc.constantFrom(null, 'N/A', '\ud800', 999_999_999_999_999, true, false),
  fc.double({ noNaN: true }),
  fc.integer(),
);
const lines = fc
  .tuple(fc.array(cell, { minLength: 1 }), fc.constantFrom('', ' ', '\t\r'))
  .map(([cells, gap]) => {
    const list = cells.map((one) => JSON.stringify(one)).join(`${gap},${gap}`);
    return `${HEAD}"values"${gap}:${gap}[${gap}${list}${gap}]${gap}}${gap}`;
  });

it('gives the change that parsing would', () => {
  const agrees = (line) => void expect(plain(quickly(line))).toEqual(slowly(line));
  fc.assert(fc.property(lines, agrees), { seed: 1, numRuns: 1000 });
});

it('rounds no number', () => {
  const line = `${HEAD}"values":[9007199254740993,9007199254740992,1.50,15e-1]}`;
  expect(plain(quickly(line))).toEqual(slowly(line));
  expect(quickly(line).values.size).toBe(3);
});

it('takes no damaged line that parsing would refuse or read otherwise', () => {
  const patches = fc.constantFrom(...'"\\,[]{}0-.e:\x01 ', '');
  const property = fc.property(lines, fc.nat(), patches, (whole, place, patch) => {
    const at = HEAD.length + (place % (whole.length - HEAD.length));
    const line = Buffer.from(whole.slice(0, at) + patch + whole.slice(at + 1)).toString();
    const change = quickly(line);
    if (change !== undefined) expect(plain(change)).toEqual(slowly(line));
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});

it('leaves earlier results alone, however long the next line is', () => {
  const sizes = [1, 2, 70_000, 1];
  const all = sizes.map(
    (size, line) =>
      `${HEAD}"values":${JSON.stringify(Array.from({ length: size }, (_, at) => `${line}-${at}`))}}`,
  );
  expect(JSON.stringify(all.map(quickly).map(plain))).toBe(JSON.stringify(all.map(slowly)));
});

it.each([
  '"counts":[],"values":["a"]}',
  '"values":["a"],"values":[]}',
  '"values":["a"],"counts":[2]}',
  '"part":{"values":["a"]}',
  '"a\\"values":["a"]}',
  '"values":[[1]]}',
  '"values":[{}]}',
  '"values":[01]}',
  '"values":["a",]}',
  '"table":"secret","values":["a"]}',
])('declines %s', (rest) => {
  expect(quickly(HEAD + rest)).toBeUndefined();
});
