import fc from 'fast-check';
import Papa from 'papaparse';
import { expect, it } from 'vitest';
import { CsvScanner } from '../../src/tables/csv-scanner.js';
import { FormatError } from '../../src/tables/format.js';

function scan(text, separator = ',', chunkSizes = [Infinity], columns = 0) {
  const [rows, lines] = [[], []];
  let cells = [];
  const scanner = new CsvScanner(
    separator,
    {
      cell(column, bytes, start, end) {
        cells[column] = Buffer.from(bytes.subarray(start, end)).toString();
      },
      row(width, line) {
        expect(cells).toHaveLength(width);
        rows.push(cells);
        lines.push(line);
        cells = [];
      },
    },
    1,
    columns,
  );
  const bytes = Buffer.from(text);
  try {
    for (let at = 0, turn = 0; at < bytes.length; turn++) {
      const end = at + chunkSizes[turn % chunkSizes.length];
      scanner.push(bytes.subarray(at, end));
      at = end;
    }
    scanner.end();
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return { fault: `${error.line}: ${error.message}` };
  }
  return { rows, lines, stray: scanner.strayQuoteLine };
}

const textOf = (characters, maxLength) =>
  fc.string({ unit: fc.constantFrom(...characters), maxLength, size: 'max' });
const chunkSizes = fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 1, maxLength: 5 });
const withContent = (rows) => rows.filter((row) => row.length > 1 || row[0] !== '');

it('splits as papaparse does, wherever chunks end', () => {
  const property = fc.property(
    fc.array(fc.array(textOf('ab1 ",;\t|\r\né😀', 6), { minLength: 1, maxLength: 5 })),
    fc.constantFrom(',', ';', '\t', '|'),
    fc.constantFrom('\n', '\r\n', '\r'),
    fc.boolean(),
    fc.boolean(),
    chunkSizes,
    (rows, delimiter, newline, quotes, ended, sizes) => {
      const text = Papa.unparse(rows, { delimiter, newline, quotes }) + (ended ? newline : '');
      const expected = Papa.parse(text, { delimiter, newline, skipEmptyLines: true }).data;
      expect(withContent(scan(text, delimiter, sizes).rows)).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 3, numRuns: 3000 });
});

it('gives the same cells, lines or named fault for any text, wherever chunks end', () => {
  const property = fc.property(textOf('aa"",,\r\n \té', 24), chunkSizes, (text, sizes) => {
    expect(scan(text, ',', sizes)).toEqual(scan(text));
  });
  fc.assert(property, { seed: 4, numRuns: 10_000 });
});

it('tells quotes from text between tabs alike, wherever chunks end', () => {
  const property = fc.property(textOf('a""\t\t\n\n\r ', 16), chunkSizes, (text, sizes) => {
    expect(scan(text, '\t', sizes, 2)).toEqual(scan(text, '\t', [Infinity], 2));
  });
  fc.assert(property, { seed: 5, numRuns: 10_000 });
});

it('counts lines through mixed endings and quoted breaks', () => {
  expect(scan('a\r\n"b\r\nc\rd"\re\n\nf,')).toEqual({
    rows: [['a'], ['b\r\nc\rd'], ['e'], [''], ['f', '']],
    lines: [1, 2, 5, 6, 7],
  });
});

it('allows spaces around a quoted cell, and quotes within a bare one', () => {
  expect(scan('a, "b, c" ,5" disk').rows).toEqual([['a', 'b, c', '5" disk']]);
});

it('keeps a stray quote from swallowing other cells', () => {
  const { rows, stray } = scan('x\n"Big" Jim,"a "b" c","d"\n');
  expect(rows[1]).toEqual(['"Big" Jim', 'a "b" c', 'd']);
  expect(stray).toBe(2);
});

it.each(['a,b\n1,"x\n2,y\n', 'a,b\n1,"x\n2,"y"\n', 'a,b\n1,"x""'])(
  'names the line of the unclosed quote in %j',
  (text) => expect(scan(text).fault).toBe('2: the quote that opens cell 2 is not closed'),
);
