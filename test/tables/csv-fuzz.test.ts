import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import Papa from 'papaparse';
import { expect, it } from 'vitest';
import { findLayout } from '../../src/tables/csv-layout.js';
import { findFooter } from '../../src/tables/footer.js';
import { FormatError } from '../../src/tables/format.js';
import { findHeader } from '../../src/tables/header.js';
import { cellsOf, columnsOf } from '../support/text-cells.js';

const pieces = fc.constantFrom(
  ...'\n\n\n\r,,,;\t|"" #1a\ufeffé',
  ...['""', '\r\n', 'sep=', 'Total', 'Note: ', '(kg)', '2024', '1,5', 'id,n\n', '---'],
);
const junk = fc.array(pieces, { maxLength: 60, size: 'max' }).map((parts) => parts.join(''));
const options = fc.record(
  {
    separator: fc.constantFrom(...',; '),
    headerLine: fc.nat(3),
    encoding: fc.constantFrom('utf-8', 'utf-16le'),
  },
  { requiredKeys: [] },
);

it('puts the header of any text at the start of a line with content', () => {
  const property = fc.property(junk, (text) => {
    const bytes = Buffer.from(text);
    const { start, line } = findLayout(bytes, ',', {});
    const above = bytes.toString('utf8', 0, start);
    if (start < bytes.length) expect(above.split(/\r\n?|\n/).slice(line - 1)).toEqual(['']);
  });
  fc.assert(property, { seed: 11, numRuns: 10_000 });
});

it('finds a header with content in any rows, and a footer within them', () => {
  const rowsOf = fc.array(fc.array(fc.oneof(pieces, fc.constant('')), { maxLength: 4 }));
  const property = fc.property(rowsOf, (rows) => {
    const hasContent = (row) => row.join('').trim() !== '';
    const { header } = findHeader(rows);
    expect(header < 0 ? !rows.some(hasContent) : hasContent(rows[header])).toBe(true);
    expect(rows.slice(findFooter(rows, new Map())).slice(0, 1).every(hasContent)).toBe(true);
  });
  fc.assert(property, { seed: 12, numRuns: 10_000 });
});

it('reads any file, or names its fault', async () => {
  const damage = fc.option(fc.tuple(fc.nat(), fc.nat(255)), { freq: 2 });
  const property = fc.asyncProperty(
    junk,
    options,
    fc.boolean(),
    damage,
    async (text, given, packs, change) => {
      const bytes = packs ? gzipSync(text) : Buffer.from(text);
      if (change !== null) bytes[change[0] % bytes.length] = change[1];
      const outcome = await cellsOf(bytes, given).catch((error) => error);
      if (outcome instanceof Error) expect(outcome).toBeInstanceOf(FormatError);
      else
        for (const cells of Object.values(outcome.columns))
          expect(cells.length).toBeLessThanOrEqual(outcome.rows);
    },
  );
  await fc.assert(property, { seed: 13, numRuns: 2000 });
});

it('gives back a table, however it is saved', async () => {
  const cell = fc.constantFrom(
    '',
    '7',
    '1,5',
    '2024',
    'x',
    'Li, Al',
    'a;b',
    'a|b',
    'é "q"',
    'l\nm',
    '#1',
  );
  const tables = fc.integer({ min: 2, max: 5 }).chain((width) =>
    fc
      .array(fc.array(cell, { minLength: width - 1, maxLength: width - 1 }), {
        minLength: 2,
        maxLength: 40,
      })
      .map((rows) => [
        ['id', 'b', 'c', 'd', 'e'].slice(0, width),
        ...rows.map((row, at) => [`k${at}`, ...row]),
      ]),
  );
  const saving = fc.record({
    delimiter: fc.constantFrom(...',;\t|'),
    newline: fc.constantFrom('\n', '\r\n', '\r'),
    quotes: fc.boolean(),
    above: fc.constantFrom([], [['Our report'], []], [['# Made: today']]),
    isPadded: fc.boolean(),
    encoding: fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'windows-1252'),
    addBOM: fc.boolean(),
  });
  const property = fc.asyncProperty(
    tables,
    saving,
    async (rows, { above, isPadded, encoding, addBOM, ...style }) => {
      const titles = above.map((row) => (isPadded ? rows[0].map((_, at) => row[at] ?? '') : row));
      const read = await cellsOf(
        iconv.encode(Papa.unparse([...titles, ...rows], style), encoding, { addBOM }),
      );
      expect([read.columns, read.rows]).toEqual([columnsOf(rows), rows.length - 1]);
    },
  );
  await fc.assert(property, { seed: 14, numRuns: 1500 });
});

it.each(['"', '",', ' ', '\n', '#\n', '1', '1,1\n', '," '])(
  'gets through a long run of %j',
  async (piece) => {
    const outcome = await cellsOf(`a,b\n${piece.repeat(600_000 / piece.length)}`).catch(
      (error) => error,
    );
    if (outcome instanceof Error) expect(outcome).toBeInstanceOf(FormatError);
    else expect(outcome.rows).toBeLessThanOrEqual(300_000);
  },
);
