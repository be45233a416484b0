import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LIMITS } from '../../src/model/limits.js';
import { ExactNumber } from '../../src/model/numeral.js';
import { checkUpdate } from '../../src/model/update.js';

const add = { op: 'add', table: 'shop.orders', column: 'customer_id', values: ['c1', 'c2'] };
const replace = { ...add, op: 'replace' };
const part = { id: 'x', index: 0, count: 3 };
const nested = (depth) => (depth === 0 ? 'c1' : [nested(depth - 1)]);
const failure = (code, text) =>
  expect.objectContaining({ code, message: expect.stringContaining(text) });

test.each([
  add,
  { ...add, op: 'delete', counts: [1, 2] },
  { ...replace, counts: [5, 1], part },
  { ...replace, values: [] },
  { ...add, table: '', column: '__proto__' },
  { ...add, values: [1, 2n, true, null, new ExactNumber('1e400'), nested(LIMITS.nesting)] },
  { op: 'drop', table: 'shop.orders', column: 'customer_id' },
  { op: 'drop', table: 'shop.orders' },
])('accepts a valid update (%#)', (update) => {
  expect(checkUpdate(update)).toBe(update);
});

test.each([
  ['must be a JSON object', null],
  ['must be a JSON object', [add]],
  ['must be a JSON object', new ExactNumber('1')],
  ['"op" must be', {}],
  ['unknown op: "op" must be', { ...add, op: 'constructor' }],
  ['unknown field "a\\nb"', { ...add, 'a\nb': 1 }],
  ['unknown field "part"', { ...add, part }],
  ['unknown field "values"', { ...add, op: 'drop' }],
  ['"table" must be a string', { ...add, table: 1 }],
  ['"column" must be a string', { ...add, column: undefined }],
  ['"column" must be a string', { op: 'drop', table: 't', column: null }],
  ['"values" must be a list', { ...add, values: 'c1' }],
  ['values[1] must be', { ...add, values: ['c1', [{ b: 1 }]] }],
  ['values[0] must be', { ...add, values: [undefined] }],
  ['"counts" must be a list of 2', { ...add, counts: [1] }],
  ...[0, -1, 1.5, '1', null, 2 ** 53].map((n) => ['counts[1] must', { ...add, counts: [1, n] }]),
  ['"part" must be an object', { ...replace, part: null }],
  ['unknown field "size"', { ...replace, part: { ...part, size: 1 } }],
  ['"part.id"', { ...replace, part: { ...part, id: 1 } }],
  ['"part.count"', { ...replace, part: { ...part, count: 0 } }],
  ['"part.index"', { ...replace, part: { ...part, index: 3 } }],
])('refuses with: %s (%#)', (text, update) => {
  expect(() => checkUpdate(update)).toThrow(failure('invalid-update', text));
});

test('names the limit that an update exceeds', () => {
  const long = { ...add, table: 't'.repeat(LIMITS.nameLength + 1) };
  expect(() => checkUpdate(long)).toThrow(failure('limit-exceeded', `${LIMITS.nameLength}`));
  const deep = { ...add, values: [nested(LIMITS.nesting + 1)] };
  expect(() => checkUpdate(deep)).toThrow(failure('limit-exceeded', `${LIMITS.nesting}`));
});

test('an error is one line and holds no cell value', () => {
  const field = fc.constantFrom('op', 'table', 'column', 'counts', 'part');
  const property = fc.property(field, fc.jsonValue(), (name, value) => {
    const update = { ...replace, values: ['secret', { secret: 'secret' }], [name]: value };
    const message = expect.not.stringMatching(/secret|\n/);
    expect(() => checkUpdate(update)).toThrow(
      expect.objectContaining({ code: 'invalid-update', message }),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
