import { expect, it, onTestFinished } from 'vitest';
import { Engine } from '../../src/operators/engine.js';
import { readLines } from '../../src/streams/lines.js';
import { applyJsonLines } from '../../src/streams/updates.js';
import { collect } from '../support/open.js';
import { temporaryDirectory } from '../support/temporary.js';

async function* inChunks(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function apply(bytes) {
  const engine = await Engine.open({ state: temporaryDirectory() });
  onTestFinished(() => engine.close());
  const rejected = [];
  await applyJsonLines(engine, inChunks(Buffer.from(bytes), 7), 'in', {
    rejected: (rejection) => rejected.push(rejection),
  });
  return { rejected, counts: [...((await engine.inspect('t', 'c'))?.values.counts ?? [])].sort() };
}

const add = (values) => `{"op":"add","table":"t","column":"c","values":[${values}]}`;

it.each([
  ['9007199254740993,9007199254740992,"9007199254740993"', [1, 2]],
  ['0.1,0.10000000000000000001,".1"', [1, 2]],
  ['1e400,10e399,"1e+400",1e-400,0,-0', [1, 2, 3]],
  ['1e999999999999,10e999999999998,"1e+999999999999"', [1, 2]],
  ['12e3,"12e3",12000,[7,["7.0",null]],true,"TRUE"', [1, 2, 2, 2]],
])('reads %s on the digits', async (values, counts) => {
  expect(await apply(add(values))).toEqual({ rejected: [], counts });
});

const TEXT = `${add('"é"')}\r\n\r\n${add('"É"')}`;

it.each([
  ['CRLF, a blank line and no last line end', TEXT],
  ['a byte-order mark', `\ufeff${TEXT}`],
  ['UTF-16LE', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
])('reads %s', async (_, bytes) => {
  expect(await apply(bytes)).toEqual({ rejected: [], counts: [2] });
});

it('names bad lines without quoting them', async () => {
  const lines = [add('secret'), add('"é"'), add('"a"'), '['.repeat(100_000)];
  const { rejected, counts } = await apply(Buffer.from(lines.join('\n'), 'latin1'));
  expect(rejected.map(({ place }) => place)).toEqual(['in:1', 'in:2', 'in:4']);
  expect(JSON.stringify(rejected)).not.toContain('secret');
  expect(counts).toEqual([1]);
});

it('passes over a line beyond the limit, and numbers the next rightly', async () => {
  const lines = (
    await collect(
      readLines(inChunks(Buffer.from(`ab\n${'x'.repeat(11)}\n${'y'.repeat(10)}`), 3), 10),
    )
  ).flat();
  expect(lines).toMatchObject([
    { text: 'ab' },
    { text: { code: 'limit-exceeded' } },
    { number: 3, text: 'y'.repeat(10) },
  ]);
});
