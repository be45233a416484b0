import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { cellsOf, columnsOf } from '../support/text-cells.js';

/** Rows are written `a b / 1 2`, with `_` for a space and `~` for a blank cell. */
const table = (text) =>
  columnsOf(
    text
      .split(' / ')
      .map((row) => row.split(' ').map((cell) => cell.replaceAll('_', ' ').replace('~', ''))),
  );

describe.each([
  ['numbers', 'id,city,kg\na1,Oslo,5\na2,Rome,7\na3,Bern,9\n'],
  ['only text', 'id,city,tag\na1,Oslo,x\na2,Rome,y\na3,Bern,z\n'],
])('a table of %s', (_, clean) => {
  const columns = columnsOf(clean.split('\n').map((line) => line.split(',')));

  it.each([
    ['Cities\n', 2],
    ['Cities,,\n', 2],
    ['Cities,,\n,,\n', 3],
    ['Cities\nAs of May\n\n', 4],
    ['"Cities, all\nof them",,\n', 3],
    ['# Source: a, b, c\n# say,"what\n', 3],
    ['// exported\n', 2],
    ['# note\n'.repeat(3000), 3001],
    ['sep=,\nCities\n\n', 4],
  ])('is found under title %#', async (above, headerLine) => {
    const expected = { columns, rows: 3, guesses: { headerLine }, warnings: [] };
    expect(await cellsOf(above + clean)).toEqual(expected);
  });

  it.each([
    ['sep=:\r\n', ':'],
    ['"sep=;";;\n', ';'],
  ])('is split as the hint %j says', async (hint, separator) => {
    const expected = { columns, rows: 3, guesses: { separator }, warnings: [] };
    expect(await cellsOf(hint + clean.replaceAll(',', separator))).toEqual(expected);
  });

  it.each([
    ['spaces before quotes', clean.replace(/,(\w+)/g, ', "$1"')],
    ['doubled line ends', clean.replaceAll('\n', '\r\r\n')],
    ['rows of spaces', clean.replace('a2', '  \n , ,\na2')],
    ['a repeated header', clean.replace('a2', `${clean.split('\n')[0]}\na2`)],
    ['a repeated mark', clean.replace('a2', `\ufeff"id"${clean.split('\n')[0].slice(2)}\na2`)],
    ['a separator after the header alone', clean.replace('\n', ',\n')],
  ])('is read with %s', async (_, text) => {
    expect(await cellsOf(text)).toEqual({ columns, rows: 3, guesses: {}, warnings: [] });
  });

  it.each([
    [`${clean}Source: the office, 2024\n`, 5],
    [`${clean},,\nAll figures are rounded,,\n,,\n`, 6],
    [`${clean}(3 rows)\n`, 5],
    [`${clean}\`\`\`\n`, 5],
    [clean.replace('a2', '# checked\na2'), 3],
    [clean.replace('a1', '---,---,---\na1'), 2],
  ])('loses the notes of %j, and says so', async (text, line) => {
    const warnings = [expect.stringMatching(`^${line}: .* left out; --header-line`)];
    expect(await cellsOf(text)).toEqual({ columns, rows: 3, guesses: {}, warnings });
  });
});

it.each([
  ['Sales, by city, 2024\n\nid,kg\na,5\nb,7\n', 'id kg / a 5 / b 7'],
  ['Sales, 2024\nid;kg;m\na;1,5;2\nb;2,5;3\n', 'id kg m / a 1,5 2 / b 2,5 3'],
  ['Date:,2024-05-01,\n\nid,kg,m\na,5,1\nb,7,2\n', 'id kg m / a 5 1 / b 7 2'],
  ['Details,Values,\nid,kg,m\na,5,1\nb,7,2\n', 'id kg m / a 5 1 / b 7 2'],
  ['People\nland,1990,1991\nx,5,6\ny,7,8\n', 'land 1990 1991 / x 5 6 / y 7 8'],
  ['Orders\n\nid\n1\n2\n', 'id / 1 / 2'],
  ['# made today\nname\nAl\nBo\n', 'name / Al / Bo'],
  ['a;b\n1,5;2,5\n3,5;4,5\n', 'a b / 1,5 2,5 / 3,5 4,5'],
  ['kg, net;m, net\n1,5;2,5\n', 'kg,_net m,_net / 1,5 2,5'],
  ['id;tags\na;x,y,z\nb;p,q,r\n', 'id tags / a x,y,z / b p,q,r'],
  ['name\nOslo\nRome, Italy\n', 'name / Oslo / Rome,_Italy'],
  ['name, full\nAl\nBo\n', 'name,_full / Al / Bo'],
  ['name\n"Li, Al"\n"Wu, Bo"\n', 'name / Li,_Al / Wu,_Bo'],
  ['name\nAl,\nBo,\n', 'name / Al / Bo'],
  ['tags\na\nb,c,d\ne\nf\n', 'tags / a / b,c,d / e / f'],
  ['tags\na,b,c\nd,e\nf,g,h,i\n', 'tags / a,b,c / d,e / f,g,h,i'],
  ['n\n1\n\nlost\n2\n3\n', 'n / 1 / lost / 2 / 3'],
  ['word\na\nword\n', 'word / a / word'],
  ['#,name\n1,Al\n2,Bo\n', '# name / 1 Al / 2 Bo'],
  ['#,name\n#1,Al\n2,Bo\n', '# name / #1 Al / 2 Bo'],
  ['# made today\n#id,kg\n1,5\n2,7\n', '#id kg / 1 5 / 2 7'],
  [',name\na,x\nb,y\n', 'column_1 name / a x / b y'],
  ['id,,\nx,NA,NA\ny,1,2\nz,3,4\n', 'id column_2 column_3 / x NA NA / y 1 2 / z 3 4'],
  ['0,1\n0,1\n1,1\n', '0 1 / 0 1 / 1 1'],
  ['"a","b"\n"1",5,"x"\n"2",7,"y"\n', 'column_1 a b / 1 5 x / 2 7 y'],
  ['"a"\n"1",5\n"2",7\n', 'column_1 a / 1 5 / 2 7'],
  ['firm,staff\nBP,5\nShell,7\nTotal,9\n', 'firm staff / BP 5 / Shell 7 / Total 9'],
  ['k,n\nTotal,0\nb,2\nTotal,2\n', 'k n / Total 0 / b 2 / Total 2'],
  ['k,n\na,1\nb c d,\n', 'k n / a 1 / b_c_d ~'],
  ['size,n\nm,\ns,1\nl,2\n', 'size n / m ~ / s 1 / l 2'],
])('reads %j without a warning', async (text, expected) => {
  const { columns, warnings } = await cellsOf(text);
  expect({ columns, warnings }).toEqual({ columns: table(expected), warnings: [] });
});

it.each([
  ['id,kg\n,(kg)\na,5\nb,7\n', 'id kg / a 5 / b 7', /^2: .*units/],
  ['id,v,t\n,km/h,°C\na,5,1\n', 'id v t / a 5 1', /^2: .*units/],
  ['id;kg\na;1,5\nb;2,5\nTotal;4\nBy our own count\n', 'id kg / a 1,5 / b 2,5', /^4: .*total/],
  ['a\tb\ng1\t5\t6\ng2\t7\t8\n', 'column_1 a b / g1 5 6 / g2 7 8', /^1: .*one cell short/],
  ['id,name\n1,Li, Al\n2,Wu, Bo\n', 'id name / 1 Li / 2 Wu', /^2: .*more cells/],
  ['name\nLi, Al\nWu, Bo\n', 'name / Li,_Al / Wu,_Bo', /^1: .*one column/],
  ['price\n1,5\n2,75\n', 'price / 1,5 / 2,75', /^1: .*one column/],
  ['7,Al\n8,Bo\n9,Cy\n', '7 Al / 8 Bo / 9 Cy', /^1: .*--header-line none/],
  ['1,5;2,5\n3,5;4,5\n', '1,5 2,5 / 3,5 4,5', /^1: .*--header-line none/],
])('reads %j with a warning', async (text, expected, warning) => {
  expect(await cellsOf(text)).toMatchObject({
    columns: table(expected),
    warnings: [expect.stringMatching(warning)],
  });
});

it('finds repeated headers and the total in a file of many chunks', async () => {
  const page = `id,kg\r\n${'a,1\r\n'.repeat(999)}`;
  const { rows, columns, warnings } = await cellsOf(`${page.repeat(300)}Total,299700\r\n`);
  expect([rows, new Set(columns.id), new Set(columns.kg)]).toEqual([
    299_700,
    new Set('a'),
    new Set('1'),
  ]);
  expect(warnings).toEqual([expect.stringMatching(/^300001: /)]);
});

describe('options', () => {
  it.each([
    ['a b;c\n1 2;3\n', { separator: ' ' }, 'a b;c / 1 2;3'],
    ['sep=;\na;b,c\n1;2,3\n', { separator: ',' }, 'a;b c / 1;2 3'],
    ['x,"y\nz,w\na;b\n1;2\n', { headerLine: 3 }, 'a b / 1 2'],
    ['k,n\n,kg\na,1\nb,2\nTotal,3\n', { headerLine: 1 }, 'k n / ~ kg / a 1 / b 2 / Total 3'],
    ['7,Al\n8,Bo,x\n', { headerLine: 0 }, 'column_1 column_2 column_3 / 7 Al / 8 Bo x'],
    [iconv.encode('a\nŁódź\n', 'cp1250'), { encoding: 'windows-1250' }, 'a / Łódź'],
    [iconv.encode('a|b\nポ|1\n', 'sjis'), { encoding: 'sjis', separator: '|' }, 'a b / ポ 1'],
    ['\ufeffa\nŁódź\n', { encoding: 'windows-1250' }, 'a / Łódź'],
  ])('overrule the guess in case %#', async (text, options, expected) => {
    const { columns, guesses, warnings } = await cellsOf(text, options);
    expect({ columns, warnings }).toEqual({ columns: table(expected), warnings: [] });
    for (const option of Object.keys(options)) expect(guesses).not.toHaveProperty(option);
  });

  it('are named when they do not fit', async () => {
    await expect(cellsOf('a\n1\n', { headerLine: 9 })).rejects.toThrow(/header line/);
    const { warnings } = await cellsOf(Buffer.from('a\n\xe9\n', 'latin1'), { encoding: 'utf-8' });
    expect(warnings).toEqual([expect.stringContaining('--encoding')]);
  });

  it.each(['utf-16le', 'utf-16be', 'windows-1252'])(
    'are reported if guessed: %s',
    async (encoding) => {
      const { guesses } = await cellsOf(iconv.encode('Café\n\na;b\n1;é\n2;y\n', encoding));
      expect(guesses).toEqual({ separator: ';', headerLine: 3, encoding });
    },
  );
});

describe('gzip', () => {
  const text = `id,n\n${Array.from({ length: 100_000 }, (_, row) => `k${row},${row % 9}\n`).join('')}`;
  const packed = gzipSync(text, { level: 1 });

  it.each([
    ['one member', () => packed],
    [
      'members cut within a row',
      () => Buffer.concat([text.slice(0, 7), '', text.slice(7)].map((part) => gzipSync(part))),
    ],
    ['UTF-16', () => gzipSync(iconv.encode(text, 'utf-16be', { addBOM: true }), { level: 1 })],
    ['text that was unpacked on its way', () => text],
  ])('gives the plain table for %s', async (_, contents) => {
    expect(JSON.stringify(await cellsOf(contents(), {}, 'T.CSV.GZ'))).toBe(
      JSON.stringify(await cellsOf(text)),
    );
  });

  it.each([1, 5, 1000, -8, -1])('rejects a file cut at %i', async (end) => {
    await expect(cellsOf(packed.subarray(0, end), {}, 't.csv.gz')).rejects.toMatchObject({
      code: 'unreadable-file',
      message: 'the gzip data is cut short',
    });
  });

  it('rejects a wrong checksum', async () => {
    const damaged = Buffer.from(packed);
    damaged[damaged.length - 6] ^= 1;
    await expect(cellsOf(damaged, {}, 't.csv.gz')).rejects.toThrow('the gzip data is damaged');
  });

  it('stops a file that would unpack to 16 GiB', async () => {
    const member = gzipSync(`${' '.repeat(2 ** 16 - 1)}\n`.repeat(64));
    const bomb = Buffer.concat([gzipSync('a\n'), ...Array(4096).fill(member)]);
    await expect(cellsOf(bomb, {}, 't.csv.gz')).rejects.toMatchObject({
      code: 'limit-exceeded',
      message: expect.stringContaining('256 MiB and 250 times'),
    });
  });
});
