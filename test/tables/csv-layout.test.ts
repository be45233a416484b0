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
    ['Cities,,\n,,\n', 3],
    ['Cities\nAs of May\n\n', 4],
    ['# Source: a, b, c\n# say,"what\n', 3],
    ['// exported\n', 2],
    ['# note\n'.repeat(3000), 3001],
    ['sep=,\nCities\n\n', 4],
  ])('is found under title %#', async (above, headerLine) => {
    const expected = { columns, rows: 3, guesses: { headerLine }, warnings: [] };
    expect(await cellsOf(above + clean)).toEqual(expected);
  });

  it.each([
    ['Cities,,\n', 2],
    ['"Cities, all\nof them",,\n', 3],
    ['Exported by,Ann,\nDate,2024-05-01,\n\n', 4],
  ])('is found with a warning under %j, which could be a header', async (above, headerLine) => {
    const warnings = [expect.stringMatching(/^1: .*left out.*--header-line 1$/)];
    const expected = { columns, rows: 3, guesses: { headerLine }, warnings };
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
  ['People\nland,1990,1991\nx,5,6\ny,7,8\n', 'land 1990 1991 / x 5 6 / y 7 8'],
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
  [',qty\napple,2000\npear,15\nfig,30\n', 'column_1 qty / apple 2000 / pear 15 / fig 30'],
  [',state\nx,late\ny,200\nz,404\n', 'column_1 state / x late / y 200 / z 404'],
  ['"qty"\n"a",2000\n"b",15\n"c",30\n', 'column_1 qty / a 2000 / b 15 / c 30'],
  ['id,name,\nx1,Al,late\nx2,Bo,5\n', 'id name column_3 / x1 Al late / x2 Bo 5'],
  ['#id,name,n\na1,Al,<5\na2,Bo,7\n', '#id name n / a1 Al <5 / a2 Bo 7'],
  ['#tag,n\n#a,1\nb,lost\nc,2\nb,3\n', '#tag n / #a 1 / b lost / c 2 / b 3'],
  ['#id,name\n\na,Al\nb,Bo\n', '#id name / a Al / b Bo'],
  ['# made by Al, today\nid,kg\na,5\nb,7\n', 'id kg / a 5 / b 7'],
  ['id\n""\n1999\n17\n23\n', 'id / 1999 / 17 / 23'],
  ['id\n\nA12\n17\n23\n', 'id / A12 / 17 / 23'],
  ['name,city\nAl,Oslo\n\nMary Jane Watson,\n', 'name city / Al Oslo / Mary_Jane_Watson ~'],
  ['name,city\nAl,Oslo\n\nMies van der Rohe,\n', 'name city / Al Oslo / Mies_van_der_Rohe ~'],
  ['code,size\n,M\na,38\nb,40\n', 'code size / ~ M / a 38 / b 40'],
  ['id,tags|labels\n1,a|b\n2,c|d\n', 'id tags|labels / 1 a|b / 2 c|d'],
  ['id\tnote\n1\t"a\nb"\n2\t"c\td"\n', 'id note / 1 a\nb / 2 c\td'],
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
  ['Details,Values,\nid,kg,m\na,5,1\nb,7,2\n', 'id kg m / a 5 1 / b 7 2', /^1: .*-line 1$/],
  ['a\tb\nx\t1950\t2010\ny\t7\t8\n', 'column_1 a b / x 1950 2010 / y 7 8', /one cell short/],
  ['#id,n\nx,lost\ny,7\n', '#id n / x lost / y 7', /^2: .*-line 2$/],
  ['zip\n\nlost\n10001\n10002\n', 'zip / lost / 10001 / 10002', /^3: .*-line 3$/],
  ['All our orders\n\nid\n1\n2\n', 'id / 1 / 2', /^1: .*-line 1$/],
  [
    'Name,,\nAl,Oslo,NO\nBo,Rome,IT\n',
    'Name column_2 column_3 / Al Oslo NO / Bo Rome IT',
    /^2: .*-line 2$/,
  ],
  ['our id,\nc1,vip\nc2,\nc3,new\n', 'our_id column_2 / c1 vip / c2 ~ / c3 new', /^2: .*-line 2$/],
  ['id,a|b|c\nx,d|e|f\n', 'id a|b|c / x d|e|f', /^1: .*--separator/],
  ['id,name\n1,Al,\n2,Bo,\n3,Cy,x\n', 'id name / 1 Al / 2 Bo / 3 Cy', /^4: .*more cells/],
  ['id\tnote\n1\t"Hi\r\n2\tok\n3\t12"\n', 'id note / 1 "Hi / 2 ok / 3 12"', /^2: .*quote/],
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

it.each(['Cities\n', 'Cities\n\n', 'Cities,,\n'])(
  'finds a header with no rows under %j',
  async (title) => {
    const { columns, rows } = await cellsOf(`${title}id,city,tag\n`);
    expect({ columns, rows }).toEqual({ columns: { id: [], city: [], tag: [] }, rows: 0 });
  },
);

it.each([
  ['Total,9000', 3000, 1],
  ['Total,5000', 3001, 0],
])('takes %s for the total of a long file only if it is the sum', async (last, count, warned) => {
  const { rows, warnings } = await cellsOf(`Firms\n\nfirm,2024\n${'a,3\n'.repeat(3000)}${last}\n`);
  expect([rows, warnings.filter((text) => text.includes('total')).length]).toEqual([count, warned]);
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
