import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import { expect, it } from 'vitest';
import writeXlsxFile from 'write-excel-file/node';
import { formatOf } from '../../src/tables/formats.js';
import { numberText, parseFormat } from '../../src/tables/xlsx/number-formats.js';
import { readCells } from '../support/read-cells.js';

/** One table, written by openpyxl in the 1904 system and by XlsxWriter from column B. */
const fixture = (name) => readFileSync(new URL(`fixtures/${name}.xlsx`, import.meta.url));
const PARTS = unzipSync(fixture('xlsxwriter'));
const SHEET = 'xl/worksheets/sheet1.xml';
const read = (contents, options) => readCells('t.xlsx', contents, options);
const withPart = (part, text) => Buffer.from(zipSync({ ...PARTS, [part]: Buffer.from(text) }));
const withRows = (rows) => withPart(SHEET, `<worksheet><sheetData>${rows}</sheetData></worksheet>`);
const inline = (text) => `<c t="inlineStr"><is><t>${text}</t></is></c>`;
const row = (...cells) =>
  `<row>${cells.map((cell) => (typeof cell === 'number' ? `<c><v>${cell}</v></c>` : inline(cell))).join('')}</row>`;

it.each(['openpyxl-1904', 'xlsxwriter'])('reads the workbook %s', async (name) => {
  expect(await read(fixture(name))).toMatchObject({
    warnings: [],
    tables: [{ sheet: 'Orders', rows: 2, guesses: [{ option: 'headerLine', value: 3 }] }],
  });
  expect((await read(fixture(name))).tables[0].cells).toEqual({
    id: ['1', '2'],
    zip: ['00501', '12345'],
    amount: ['0.0000001', '0.3'],
    day: ['1999-12-31', '2024-02-29'],
    moment: ['2000-01-01', '2024-02-29T23:59:59.123'],
    time: ['00:00:01', '08:30:00'],
    paid: ['false', 'true'],
    name: ['Zoë <&>', 'rich text'],
    broken: [],
  });
});

it('reads long sheets with no character damaged, and leaves out excluded columns', async () => {
  const names = Array.from({ length: 5000 }, (_, at) => `漢字😀é${at}`);
  const data = [['name', 'secret'], ...names.map((name, at) => [name, at])];
  const file = await writeXlsxFile(['A', 'B'].map((sheet) => ({ sheet, data }))).toBuffer();
  const { tables } = await read(file, { exclude: ['t.xlsx#B:secret'] });
  expect(tables.map(({ cells }) => Object.keys(cells))).toEqual([['name', 'secret'], ['name']]);
  expect(tables[1].cells.name).toEqual(names.sort());
});

it.each([
  ['0.30000000000000004', 'General', '0.3'],
  ['9007199254740993', '0', '9007199254740993'],
  ['1.2E3', '0.00E+00', '1200'],
  ['0.125', '0%', '0.125'],
  ['1234.5', '#,##0.00 "days";[Red]\\-#,##0.00', '1234.5'],
  ['5', '0.0 m', '5'],
  ['7', '000', '007'],
  ['7.5', '000', '7.5'],
  ['1234', '000', '1234'],
  ['12345678', '00000\\-0000', '01234-5678'],
  ['1', 'yyyy-mm-dd', '1900-01-01'],
  ['59', 'd/m/yy', '1900-02-28'],
  ['61', 'mmm', '1900-03-01'],
  ['-1', 'd/m/yy', '1899-12-29'],
  ['45351.75', '[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy', '2024-02-29'],
  ['45351.999999999', 'd/m/yy h:mm', '2024-03-01'],
  ['0.75', '[$-409]h:mm AM/PM;@', '18:00:00'],
  ['0.0000173611', 'mm:ss.0', '00:00:01.5'],
  ['1.5', '[h]:mm', '36:00:00'],
  ['20240229', 'd/m/yy', '20240229'],
])('reads %s in the format %s as %s', (stored, code, text) => {
  expect(numberText(stored, parseFormat(code), false)).toBe(text);
});

it('reads every kind of cell, and warns of formulas with no result', async () => {
  const cells = [
    '<c t="inlineStr"><is><r><t>東</t></r><r><t>京</t></r><rPh><t>トウ</t></rPh></is></c>',
    '<x:c t="str"><x:f>A1</x:f><x:v>a_x000D_b_x005F_x0041_</x:v></x:c>',
    '<c t="d"><v>2024-02-29T10:00:00.000Z</v></c>',
    '<c><f>1+1</f><v/></c>',
    '<c r="XFD2"><v>5</v></c>',
  ];
  const { tables, warnings } = await read(
    withRows(`${row('a', 'b', 'c', 'd')}<row>${cells.join('')}</row>`),
  );
  expect(tables[0].cells).toEqual({
    a: ['東京'],
    b: ['a\rb_x0041_'],
    c: ['2024-02-29T10:00:00'],
    d: [],
    'column 16384': ['5'],
  });
  expect(warnings).toMatchObject([{ place: expect.stringMatching(/t\.xlsx#Orders:2$/) }]);
});

it.each([3, 100])('leaves out the total under %i rows', async (count) => {
  const rows = Array.from({ length: count }, (_, at) => row(`k${at}`, 2)).join('');
  const { tables, warnings } = await read(
    withRows(row('key', 'n') + rows + row('Total', 2 * count)),
  );
  expect(tables[0].rows).toBe(count);
  expect(warnings[0].message).toContain('total');
});

it('keeps a last row named Total that is not the sum', async () => {
  const rows = Array.from({ length: 100 }, (_, at) => row(`k${at}`, 2)).join('');
  const { tables, warnings } = await read(withRows(row('key', 'n') + rows + row('Total', 70)));
  expect([tables[0].rows, warnings]).toEqual([101, []]);
});

it.each([
  [row('', 'qty') + row('a', 2000) + row('b', 15) + row('c', 30), ['column 1', 'qty'], []],
  [`${row('id')}<row/>${row(1999)}${row(17)}${row(23)}`, ['id'], []],
  [`${row('id')}<row/>${row('lost')}${row(17)}${row(23)}`, ['id'], ['--header-line 3']],
  [row(7, 'Al') + row(8, 'Bo') + row(9, 'Cy'), ['7', 'Al'], ['--header-line none']],
])('keeps the first row as the header in case %#', async (rows, names, advice) => {
  const { tables, warnings } = await read(withRows(rows));
  expect(Object.keys(tables[0].cells)).toEqual(names);
  expect(warnings.map(({ message }) => message.split(' set ')[1])).toEqual(advice);
});

/** Changes the unpacked size that the zip's directory gives for a part. */
function declaring(part, size) {
  const file = Buffer.from(zipSync(PARTS));
  file.writeUInt32LE(size, file.lastIndexOf(part) - 22);
  return file;
}

const COMPOUND = Buffer.from('d0cf11e0a1b11ae1', 'hex');

it.each([
  ['is encrypted', () => Buffer.concat([COMPOUND, Buffer.from('EncryptedPackage', 'utf16le')])],
  ['legacy .xls', () => Buffer.concat([COMPOUND, Buffer.alloc(512)])],
  ['not an xlsx workbook', () => 'a,b\n1,2\n'],
  ['a zip file, but', () => zipSync({ 'a.csv': Buffer.from('a') })],
  ['cut short', () => fixture('xlsxwriter').subarray(0, 2000)],
  ['limit of 4 GiB', () => declaring(SHEET, 2 ** 32 - 2)],
  ['limit of 1 GiB', () => declaring('xl/sharedStrings.xml', 2 ** 30 + 1)],
  ['cannot be unpacked', () => declaring(SHEET, 10)],
  ['limit of 16 MiB', () => withRows(row('x'.repeat(2 ** 24 + 1)))],
  ['4000000 characters', () => withRows(row('x'.repeat(4_000_001)))],
  ['nested deeper', () => withRows('<a>'.repeat(100))],
  ['outside columns', () => withRows('<row><c r="XFE1"/></row>')],
  ['text that is missing', () => withRows('<row><c t="s"><v>99</v></c></row>')],
  ['well-formed', () => withPart(SHEET, '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')],
])('rejects by name: %s', async (cause, file) => {
  const { rejection, transient } = await read(file());
  expect(rejection.message).toContain(cause);
  expect(transient).toBe(false);
});

it('takes no lock file for a table', () => {
  expect(formatOf('lake/~$Book.XLSX')).toBeUndefined();
  expect(formatOf('~$lake/Book.XLSX')).toBeDefined();
});

it('reads a workbook with a damaged byte in full, or rejects it by name', async () => {
  const clean = fixture('xlsxwriter');
  const [{ cells }] = (await read(clean)).tables;
  const edit = fc.tuple(fc.nat(clean.length - 1), fc.nat(255));
  const property = fc.asyncProperty(edit, async ([at, byte]) => {
    const { rejection, tables } = await read(Buffer.from(clean).fill(byte, at, at + 1));
    if (rejection === undefined) expect(tables[0].cells).toEqual(cells);
    else expect(rejection.message).toContain('workbook');
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

it('reads a workbook with odd XML, or rejects it by name', async () => {
  const part = fc.constantFrom(SHEET, SHEET, 'xl/workbook.xml', 'xl/styles.xml', '_rels/.rels');
  const odd = fc.constantFrom('', '-1', '1e999', 'x', 's', 'd', '0', 'ZZZZ9', '9'.repeat(30), '<');
  const property = fc.asyncProperty(part, fc.nat(), odd, async (name, place, value) => {
    const text = Buffer.from(PARTS[name]).toString();
    const spots = [...text.matchAll(/(?<=="|<v>)[^"<]*/g)];
    const { index, 0: old } = spots[place % spots.length];
    const changed = text.slice(0, index) + value + text.slice(index + old.length);
    const { rejection, tables } = await read(withPart(name, changed));
    if (rejection === undefined) expect(tables.length).toBeLessThan(2);
    else expect(rejection.message).toContain('workbook');
  });
  await fc.assert(property, { seed: 2, numRuns: 500 });
});
