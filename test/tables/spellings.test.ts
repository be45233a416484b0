import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { DEFAULT_SETTINGS } from '../../src/model/settings.js';
import { timestampText } from '../../src/model/typed-values.js';
import { createNormaliser } from '../../src/model/value.js';
import { cellTexts } from '../../src/tables/cell-texts.js';
import { readTableAs } from '../../src/tables/read-table.js';
import { parseDate, respellDate } from '../../src/tables/spelling/dates.js';
import { glance, tidyMoment } from '../../src/tables/spelling/glance.js';
import { numberKind, respellNumber } from '../../src/tables/spelling/numbers.js';
import { temporaryDirectory } from '../support/temporary.js';

const normalise = createNormaliser({ caseSensitive: true, missing: [] });
const valuesOf = (cells) => cells.map(normalise).sort();

/** Reads `cells` as the column `x`. Its values come sorted, each as often as it occurs. */
async function read(
  cells,
  { separator = ',', beside = ['a'], encoding = 'utf8', options = {} } = {},
) {
  const rows = cells.map((cell, at) => `"${cell}"${separator}"${beside[at % beside.length]}"\n`);
  const path = join(temporaryDirectory(), 't.csv');
  writeFileSync(path, `x${separator}y\n${rows.join('')}`, encoding);
  const settings = { ...DEFAULT_SETTINGS, headerLine: 1, table: 't.csv', ...options };
  const { tables, warnings } = await readTableAs(cellTexts(DEFAULT_SETTINGS), path, settings);
  const texts = [...tables[0].columns[0].values].flatMap(([text, count]) =>
    Array(count).fill(text),
  );
  const messages = warnings.map(({ message }) => message);
  return { values: valuesOf(texts), messages, guesses: tables[0].guesses };
}

async function expectRead(cells, expected, setting = {}) {
  const { values, messages } = await read(cells, setting);
  expect(values).toEqual(valuesOf(expected));
  expect(messages).toEqual([]);
}

const SEMICOLONS = { separator: ';' };
const TABS = { separator: '\t' };

describe('numbers', () => {
  it.each([
    ['1,234,567.5|-1,000|12', '1234567.5|-1000|12'],
    ['1.234.567,5|1.000|0,25|1,5E+03', '1234567.5|1000|0.25|1500'],
    ['1 234,5|1\u00a0000|2\u202f000\u202f000|3\u2009000|−4', '1234.5|1000|2000000|3000|-4'],
    ["1'234.5|1’000", '1234.5|1000'],
    ['12,34,567|1,00,000.5|1,234', '1234567|100000.5|1234'],
    ['1,05|2,5|NA|-|-|-|-', '1.05|2.5|NA|-|-|-|-'],
    ['9.007.199.254.740.993,000000000000000001', '9007199254740993.000000000000000001'],
    ['1.2345678E7|-1.0E10|1.0E-5|2.5|12e3', '12345678|-10000000000|0.00001|2.5|12e3'],
    ['1,05|2,5|3,5|4,5|01,5', '1.05|2.5|3.5|4.5|01,5'],
  ])('reads %s whatever the separator', async (cells, expected) => {
    for (const setting of [{}, SEMICOLONS, TABS]) {
      await expectRead(cells.split('|'), expected.split('|'), setting);
    }
  });

  it.each([
    '007|012|1,000',
    '1.2.3|1.10.100|2.100.200',
    '192.168.100.200|192.168.100.201|10.100.100.100',
    '1,2|1,2,3|4|2,5',
    '1.5|1.234|2',
    '12e3|1E5|7e10',
    '1.2E3|1.2F3|1.2G3',
    '10.0.1|2024.1.2|1.2.24',
    '12-34-56|40-47-84|10-11-12',
    'ash|beech|cedar|elm|fir|oak|1,234',
  ])('leaves %s alone', async (cells) => {
    for (const setting of [{}, SEMICOLONS, TABS, { options: { decimal: 'comma' } }]) {
      await expectRead(cells.split('|'), cells.split('|'), setting);
    }
  });

  it('takes a hint from the other columns, and then from the separator', async () => {
    await expectRead(['1.234'], ['1.234']);
    await expectRead(['1,234'], ['1234']);
    await expectRead(['1,234', '1,5'], ['1.234', '1.5'], SEMICOLONS);
    await expectRead(['1.234', '1,5'], ['1234', '1.5'], SEMICOLONS);
    await expectRead(['1.234', '12'], ['1234', '12'], { ...SEMICOLONS, beside: ['0,05'] });
    await expectRead(['101,102', '250,000'], ['101102', '250000']);
    await expectRead(['1.234', '12'], ['1.234', '12'], { ...SEMICOLONS, beside: ['0.5'] });
    await expectRead(['1.234'], ['1234'], { ...TABS, beside: ['0,05'] });
    await expectRead(['1,2'], ['1.2'], { beside: ['0,05'] });
  });

  it.each([
    ['1,234|2,500', TABS],
    ['1.234|2.500', TABS],
    ['1.234|2.500', SEMICOLONS],
    ['6.373|5.585|0|12', SEMICOLONS],
    ['101,102|201,202|305', {}],
    ['101,102|201,202|305', SEMICOLONS],
    ['101,102|201,202,203', { beside: ['0.5'] }],
    ['1,2|3,4', {}],
    ['1,05|2.5', SEMICOLONS],
    ['612 345 678|699 045 001', {}],
    ['101,102,103|104,105,106', {}],
  ])('keeps %s as written, and names the option', async (cells, setting) => {
    const { values, messages, guesses } = await read(cells.split('|'), setting);
    expect(values).toEqual(valuesOf(cells.split('|')));
    expect(messages).toEqual([expect.stringMatching(/column "x".*--decimal/)]);
    expect(guesses).toContainEqual({ column: 'x', option: 'decimal', value: 'unsettled' });
  });

  it('is not flipped by a stray cell', async () => {
    const cells = [...Array.from({ length: 100 }, (_, at) => `1.${100 + at}`), '1,05'];
    await expectRead(cells, cells);
  });

  it('obeys options, the narrowest first', async () => {
    await expectRead(['1,234'], ['1.234'], { options: { decimal: 'comma' } });
    await expectRead(['1,234.5'], ['1,234.5'], { options: { decimal: 'none' } });
    const files = [
      { path: '*', column: 'x', decimal: 'comma' },
      { path: 't.*', decimal: 'point' },
      { path: 'other.csv', column: 'x', decimal: 'none' },
    ];
    await expectRead(['1,2', 'v1', 'v2'], ['1.2', 'v1', 'v2'], { options: { files } });
  });

  it('reads the no-break spaces of Windows-1252, and still tells of the encoding', async () => {
    const { values, guesses } = await read(['1\u00a0234,5', 'é'], { encoding: 'latin1' });
    expect(values).toEqual(['1234.5', 'é']);
    expect(guesses).toContainEqual({ option: 'encoding', value: 'windows-1252' });
  });
});

describe('dates', () => {
  it.each([
    '31/01/2024|01/02/2024',
    '1/31/2024|2/1/2024',
    '31.01.24|01.02.2024',
    '1/31/24|2/1/24',
    '31-01-2024|1-2-2024',
    '2024/1/31|2024.02.01',
    '2024年1月31日|2024. 2. 1.',
    '31 Jan 2024|01-FEB-24',
    'January 31st, 2024|Thursday, Feb. 1, 2024',
    '31JAN2024|2024-Feb-01',
    '31. Jänner 2024|1er février 2024',
    '31 de enero de 2024|1st of February 2024',
    '2024-01-31 00:00:00|2024-02-01T00:00:00.000Z',
    '1/31/2024 12:00:00 AM|2024-02-01',
  ])('reads %s', (cells) => expectRead(cells.split('|'), ['2024-01-31', '2024-02-01']));

  it.each([
    ['2024-01-31 14:05', '2024-01-31T14:05:00'],
    ['1/31/2024 2:05 PM', '2024-01-31T14:05:00'],
    ['31.01.2024, 12:05:00,50 a.m.', '2024-01-31T00:05:00.5'],
    ['2024-01-31 14:05:10.000', '2024-01-31T14:05:10'],
    ['2024-01-31 00:05:00.250+01', '2024-01-30T23:05:00.25Z'],
    ['2024-01-31 14:05:00 -0330', '2024-01-31T17:35:00Z'],
    ['Wed, 31 Jan 2024 14:05:00 GMT', '2024-01-31T14:05:00Z'],
    ['Wed Jan 31 14:05:00 +0000 2024', '2024-01-31T14:05:00Z'],
  ])('reads %s, and a midnight beside it as a date', (cell, expected) =>
    expectRead([cell, '2024-02-01 00:00:00'], [expected, '2024-02-01']),
  );

  it('places two-digit years from 1950 to 2049', () =>
    expectRead(['31/12/49', '31/12/50'], ['2049-12-31', '1950-12-31']));

  it.each([
    ['01/02/2024', '03/04/2024'],
    ['13/01/2024', '01/13/2024'],
    ['24-01-13', '24-02-14'],
    ['24/01/13', '24/02/14', '24/02/15'],
    ['24/03/01', '24/03/02'],
    [...Array(50).fill('01/02/2024'), '01/13/2024'],
  ])('keeps %s and %s as written, and names the option', async (...cells) => {
    const { values, messages } = await read(cells);
    expect(values).toEqual(valuesOf(cells));
    expect(messages).toEqual([expect.stringMatching(/column "x".*--date-order/)]);
  });

  it.each([
    '20-11-45|20-03-53|30-12-74|09-01-28|20-05-06|40-47-84',
    '20/11/45|20/03/53|30/12/74|09/01/28|20/05/06|40/47/84',
    '20-11-45|20-03-53|30-12-74',
    '01.02.03|01.02.04|01.03.01|02.01.01',
    '10.11.12|10.12.13|11.10.14',
    '10.05.30|11.10.45|09.12.00',
    Array.from({ length: 23 }, (_, at) => `${String(at + 1).padStart(2, '0')}.10.00`).join('|'),
  ])('takes %s for no dates, whatever is beside it, and names the option', async (cells) => {
    for (const beside of [['a'], ['31/12/2024']]) {
      const { values, messages } = await read(cells.split('|'), { beside });
      expect(values).toEqual(valuesOf(cells.split('|')));
      expect(messages).toEqual([expect.stringMatching(/column "x".*--date-order/)]);
    }
  });

  it('reads short dates that fill a calendar, or that an option vouches for', async () => {
    const days = Array.from({ length: 60 }, (_, at) =>
      timestampText(1.7e9 + at * 86_400, 0, false).slice(0, 10),
    );
    for (const mark of '.-') {
      await expectRead(
        days.map((day) => day.slice(2).split('-').reverse().join(mark)),
        days,
      );
    }
    const options = { dateOrder: 'dmy' };
    await expectRead(['31.01.24'], ['2024-01-31'], { options });
    const codes = [...Array(5).fill('20-11-45'), '40-47-84'];
    expect((await read(codes, { options })).values).toEqual(codes);
  });

  it('writes times as a typed source does', async () => {
    const cells = ['10:00:01.250000', '09:30:00.000', '08:00:10'];
    await expectRead(cells, ['10:00:01.25', '09:30:00', '08:00:10']);
    await expectRead(cells, cells, { options: { dateOrder: 'none' } });
  });

  it('lists no guess for dates whose year comes first', async () => {
    const { values, guesses } = await read(['2024-01-31 14:05:00.500']);
    expect(values).toEqual(['2024-01-31T14:05:00.5']);
    expect(guesses).toEqual([]);
  });

  it('takes the order from an option, from points or from another column', async () => {
    await expectRead(['01/02/03'], ['2001-02-03'], { options: { dateOrder: 'ymd' } });
    await expectRead(['01/02/2024'], ['2024-01-02'], { options: { dateOrder: 'mdy' } });
    await expectRead(['13/02/2024'], ['13/02/2024'], { options: { dateOrder: 'none' } });
    await expectRead(['01.02.2024'], ['2024-02-01']);
    await expectRead(['01/02/2024'], ['2024-01-02'], { beside: ['12/31/2024'] });
  });
});

it('reads the same moments from text and from Parquet, also when all are at midnight', async () => {
  const times = {
    days: ['2024-01-31T00:00:00Z'],
    hours: ['2024-01-31T00:00:00Z', '2024-01-31T01:00:00Z'],
  };
  for (const [kind, cells] of Object.entries(times)) {
    const path = join(temporaryDirectory(), 't.parquet');
    const data = cells.map((cell) => new Date(cell));
    writeFileSync(path, Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'x', data }] })));
    const settings = { ...DEFAULT_SETTINGS, table: 't.parquet' };
    const { tables } = await readTableAs(cellTexts(DEFAULT_SETTINGS), path, settings);
    const texts = [...tables[0].columns[0].values].map(([text]) => text).sort();
    expect(texts).toEqual(kind === 'days' ? ['2024-01-31'] : ['2024-01-31', cells[1]]);
    await expectRead(
      data.map((date) => date.toISOString()),
      texts,
    );
  }
});

describe('a column too large for one tally', () => {
  const thousandths = Array.from({ length: 250_000 }, (_, at) => 1000 + at);
  const open = thousandths.map((count) => (count / 1000).toFixed(3));
  const telling = Array(20_000).fill('0,05');

  it.each([
    ['first', [...telling, ...open]],
    ['last', [...open, ...telling]],
  ])('is settled by cells that come %s', async (_, cells) => {
    const { values } = await read(cells);
    expect(values.join()).toBe(valuesOf([...thousandths, ...telling.map(() => '0.05')]).join());
  });
});

describe('any cell', () => {
  const pieces = [
    ...'0123456789.,-+/: TZe',
    '00',
    '12',
    '2024-01-31',
    '000',
    ' 10:20:30',
    'Jan',
    'PM',
    'th',
    ' de ',
    '\u00a0',
    'é',
  ];
  const texts = fc
    .array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 7 })
    .map((parts) => parts.join(''));

  it('is judged at a glance as it would be on a closer look', () => {
    const check = (text) => {
      const bytes = Buffer.from(`9${text}9`);
      const kind = glance(bytes, 1, bytes.length - 1);
      const [number, date] = [numberKind(text.trim()), parseDate(text.trim())];
      if (kind === 'other' || kind === 'word') expect(date).toBeUndefined();
      if (['whole', 'plain', 'pointThree'].includes(kind)) expect(number).toBe(kind);
      else if (kind === 'day') expect(respellDate(date)).toBe(text);
      else if (kind === 'moment' || kind === 'midnight') {
        const output = Buffer.alloc(100);
        const length = tidyMoment(bytes, 1, bytes.length - 1, output);
        expect(output.toString('latin1', 0, length)).toBe(respellDate(date));
      } else if (kind !== 'unknown') expect(number).toBeUndefined();
    };
    fc.assert(fc.property(texts, check), { seed: 4, numRuns: 30_000 });
  });

  it('gives back the number that a locale has spelled', () => {
    const locales = {
      'en-US': 'point',
      'en-IN': 'point',
      'de-CH': 'point',
      'de-DE': 'comma',
      'fr-FR': 'comma',
      'sv-SE': 'comma',
    };
    const check = (cents, [locale, mark]) => {
      const text = (cents / 100).toLocaleString(locale);
      expect(normalise(respellNumber(text, mark))).toBe(normalise(cents / 100));
    };
    const amounts = fc.integer({ min: -1e13, max: 1e13 });
    fc.assert(fc.property(amounts, fc.constantFrom(...Object.entries(locales)), check), {
      seed: 4,
      numRuns: 1000,
    });
  });

  it('gives the text that a typed timestamp has', () => {
    const check = (seconds, [locale, order]) => {
      const text = new Date(seconds * 1000).toLocaleString(locale, { timeZone: 'UTC' });
      expect(respellDate(parseDate(text), order)).toBe(timestampText(seconds, 0, false));
    };
    const locales = Object.entries({
      'en-US': 'mdy',
      'en-GB': 'dmy',
      'de-DE': 'dmy',
      'nl-NL': 'dmy',
      'ja-JP': 'ymd',
    });
    const moments = fc.integer({ min: -4e9, max: 4e9 });
    fc.assert(fc.property(moments, fc.constantFrom(...locales), check), { seed: 4, numRuns: 1000 });
  });
});
