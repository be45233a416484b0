/** One table, saved in every form that is read. Each copy must be indistinguishable from the clean one. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import writeXlsxFile from 'write-excel-file/node';
import { scanFolders } from '../../src/streams/folder/scan.js';
import { envelope, message, Reader, TOPIC, withSchema } from '../debezium/reader.js';
import { parquet } from '../parquet/files.js';
import { relationsOf } from '../support/engine.js';
import { temporaryDirectory } from '../support/temporary.js';

const DAY = 86_400_000;
const NAMES = ['Zoë', 'Müller, Jörg', 'Œuvre €', 'say "olé"', 'a;b|c\td', 'São\nPaulo'];
const iso = (milliseconds) => new Date(milliseconds).toISOString();

/** Every cell is in its canonical text. Each column but the first has nulls. */
const ROWS = Array.from({ length: 60 }, (_, at) => {
  const cells = {
    id: String(2n ** 63n - 1n - BigInt(at)),
    name: `${NAMES[at % 6]} ${at % 25}`,
    code: String((at % 40) * 37).padStart(5, '0'),
    amount: `${at % 2 ? '-' : ''}12345678901234567${100 + at}.${1000001 + at * 10}`,
    price: `${990 + at * 73}.${at % 10}5`,
    day: iso(Date.UTC(1999, 11, 1) + at * 17 * DAY).slice(0, 10),
    seen: iso(Date.UTC(2024, 1, 28) + at * 5_432_110 + 1).slice(0, -1),
    sent: iso(Date.UTC(1969, 11, 30) + at * 7_654_000).replace('.000', `.${100001 + at * 10}`),
    paid: String(at % 3 === 0),
    region: ['Île de France', 'a/b=c', 'north'][at % 3],
  };
  const isNull = (position) => position > 0 && (at + position) % 11 === 0;
  return Object.fromEntries(
    Object.entries(cells).map(([name, cell], position) => [name, isNull(position) ? null : cell]),
  );
});
const HEADER = Object.keys(ROWS[0]);
const COLUMNS = Object.fromEntries(HEADER.map((name) => [name, ROWS.map((row) => row[name])]));

/** The rows as lists, with the cells of some columns converted. */
function cellsOf(convert = {}, rows = ROWS) {
  return rows.map((row) =>
    HEADER.map((name) => (row[name] === null ? null : (convert[name] ?? String)(row[name]))),
  );
}

function csv({ separator = ',', gap = '', ends = ['\n'], above = [], spell = {}, ...more } = {}) {
  const { quoteAll = false, missing = '', between = [] } = more;
  const quoted = (cell) =>
    quoteAll || cell.includes(separator) || /["\n]/.test(cell)
      ? `"${cell.replaceAll('"', '""')}"`
      : cell;
  const [header, ...rows] = [HEADER, ...cellsOf(spell)].map((cells) =>
    cells.map((cell) => quoted(cell ?? missing)).join(separator + gap),
  );
  const lines = [...above, header, ...rows.slice(0, 30), ...between, ...rows.slice(30), ...between];
  return lines.map((line, at) => line + ends[at % ends.length]).join('');
}

function numbers(thousands, point) {
  const spell = (text) => {
    const [whole, fraction] = text.split('.');
    return whole.replace(/\B(?=(\d{3})+$)/g, thousands) + point + fraction;
  };
  return { amount: spell, price: spell };
}

function dates(layout) {
  const day = (text) => {
    const month = new Date(text).toLocaleString('en', { month: 'long', timeZone: 'UTC' });
    return layout(...text.split('-'), month);
  };
  return { day, seen: (text) => `${day(text.slice(0, 10))} ${text.slice(11)}` };
}

/** Written by hand, since `JSON.stringify` would round the numbers. */
function jsonRecords() {
  const text = JSON.stringify;
  const convert = { name: text, code: text, day: text, seen: text, sent: text, region: text };
  return cellsOf(convert).map(
    (cells) => `{${cells.map((cell, at) => `"${HEADER[at]}": ${cell}`)}}`,
  );
}

const unscaled = (text) => BigInt(text.replace('.', ''));
const microseconds = (text) =>
  BigInt(Date.parse(`${text.slice(0, 19)}Z`)) * 1000n +
  BigInt(text.slice(20).replace('Z', '').padEnd(6, '0'));
const STORED = {
  id: BigInt,
  amount: unscaled,
  price: Number,
  day: (text) => Date.parse(text) / DAY,
  seen: microseconds,
  sent: microseconds,
  paid: (text) => text === 'true',
};

function parquetOf(rows = ROWS, names = HEADER) {
  const timestamp = (isAdjustedToUTC) => ({
    type: 'INT64',
    logical_type: { type: 'TIMESTAMP', unit: 'MICROS', isAdjustedToUTC },
  });
  const types = {
    id: { type: 'INT64' },
    amount: {
      type: 'FIXED_LEN_BYTE_ARRAY',
      type_length: 16,
      converted_type: 'DECIMAL',
      precision: 38,
      scale: 7,
    },
    price: { type: 'FLOAT' },
    day: { type: 'INT32', converted_type: 'DATE' },
    seen: timestamp(false),
    sent: timestamp(true),
    paid: { type: 'BOOLEAN' },
  };
  const cells = cellsOf(STORED, rows);
  const columns = names.map((name) => ({
    name,
    ...(types[name] ?? { type: 'BYTE_ARRAY', converted_type: 'UTF8' }),
    data: cells.map((row) => row[HEADER.indexOf(name)]),
  }));
  return parquet(columns, { rowGroupSize: 25 });
}

function partitions() {
  const files = { 'copy/_SUCCESS': '' };
  for (const region of new Set(COLUMNS.region)) {
    const folder = `copy/region=${encodeURIComponent(region ?? '__HIVE_DEFAULT_PARTITION__')}`;
    const rows = ROWS.filter((row) => row.region === region);
    const names = HEADER.filter((name) => name !== 'region');
    files[`${folder}/part-00000.snappy.parquet`] = parquetOf(rows.slice(0, 3), names);
    files[`${folder}/part-00001.snappy.parquet`] = parquetOf(rows.slice(3), names);
    files[`${folder}/.part-00000.snappy.parquet.crc`] = 'crc';
  }
  return files;
}

/** A sheet holds 15 digits and no zone, so long numbers and instants are text, as people store them. */
function workbook(above = []) {
  const convert = {
    code: (text) => ({ value: Number(text), format: '00000' }),
    price: Number,
    day: (text) => ({ value: new Date(text), format: 'dd/mm/yyyy' }),
    seen: (text) => ({ value: new Date(`${text}Z`), format: 'yyyy-mm-dd hh:mm:ss.000' }),
    paid: STORED.paid,
  };
  return writeXlsxFile([
    { sheet: 'Sales', data: [...above, HEADER, ...cellsOf(convert)] },
  ]).toBuffer();
}

function debeziumMessages() {
  const types = {
    id: { type: 'int64' },
    amount: {
      type: 'bytes',
      name: 'org.apache.kafka.connect.data.Decimal',
      parameters: { scale: '7' },
    },
    price: { type: 'float' },
    day: { type: 'int32', name: 'io.debezium.time.Date' },
    seen: { type: 'int64', name: 'io.debezium.time.MicroTimestamp' },
    sent: { type: 'string', name: 'io.debezium.time.ZonedTimestamp' },
    paid: { type: 'boolean' },
  };
  const fields = HEADER.map((field) => ({
    field,
    optional: true,
    ...(types[field] ?? { type: 'string' }),
  }));
  const amount = (text) =>
    Buffer.from(BigInt.asUintN(128, unscaled(text)).toString(16).padStart(32, '0'), 'hex').toString(
      'base64',
    );
  const json = (value) =>
    JSON.stringify(value, (_, each) => (typeof each === 'bigint' ? `<${each}>` : each)).replace(
      /"<(-?\d+)>"/g,
      '$1',
    );
  return cellsOf({ ...STORED, amount, sent: String }).map((cells) => {
    const after = Object.fromEntries(cells.map((cell, at) => [HEADER[at], cell]));
    return message(json({ id: after.id }), json(withSchema(fields, envelope('c', { after }))));
  });
}

const encoded = (encoding, addBOM, options = {}) =>
  iconv.encode(csv(options), encoding, { addBOM });
const jsonLines = () => `${jsonRecords().join('\n')}\n`;
const jsonArray = () => `[\n  ${jsonRecords().join(',\n  ')}\n]`;
const spelled = (spell, separator = ',') => csv({ spell, separator });
const dayFirst = dates((year, month, day) => `${day}.${month}.${year}`);
const inKolkata = (text) =>
  `${iso(Date.parse(`${text.slice(0, 19)}Z`) + 19_800_000)
    .slice(0, 19)
    .replace('T', ' ')}${text.slice(19, -1)}+05:30`;

/** What the form is, the table's name, and its file's contents. */
const FILES = [
  ['semicolons', 'copy.csv', () => csv({ separator: ';' })],
  ['pipes', 'copy.csv', () => csv({ separator: '|' })],
  ['tabs', 'copy.tsv', () => csv({ separator: '\t' })],
  ['tabs under another ending', 'copy.csv', () => csv({ separator: '\t' })],
  ['a sep= line', 'copy.csv', () => csv({ separator: ';', above: ['sep=;'] })],
  ['spaces after separators', 'copy.csv', () => csv({ gap: ' ' })],
  ['every cell quoted', 'copy.csv', () => csv({ quoteAll: true })],
  ['CRLF', 'copy.csv', () => csv({ ends: ['\r\n'] })],
  ['CR', 'copy.csv', () => csv({ ends: ['\r'] })],
  ['mixed line ends', 'copy.csv', () => csv({ ends: ['\n', '\r\n', '\r'] })],
  ['no last line end', 'copy.csv', () => csv().trimEnd()],
  ['rows without their last empty cells', 'copy.csv', () => csv().replace(/,+$/gm, '')],
  ['UTF-8 with a mark', 'copy.csv', () => encoded('utf8', true)],
  ['UTF-16LE', 'copy.csv', () => encoded('utf16le', true)],
  ['UTF-16BE', 'copy.csv', () => encoded('utf16be', true)],
  ['UTF-16 without a mark', 'copy.csv', () => encoded('utf16le', false)],
  ['Windows-1252', 'copy.csv', () => encoded('windows-1252', false)],
  ['decomposed accents', 'copy.csv', () => csv().normalize('NFD')],
  ['titles', 'copy.csv', () => csv({ above: ['Sales report', 'All regions', ''] })],
  ['padded titles', 'copy.csv', () => csv({ above: ['Sales report,,,,,,,,,', ',,,,,,,,,'] })],
  ['empty rows', 'copy.csv', () => csv({ between: ['', ',,,,,,,,,'] })],
  ['NULL for a missing value', 'copy.csv', () => csv({ missing: 'NULL' })],
  ['booleans in capitals', 'copy.csv', () => spelled({ paid: (text) => text.toUpperCase() })],
  ['zeros after the decimals', 'copy.csv', () => spelled({ amount: (text) => `${text}00` })],
  ['decimal commas', 'copy.csv', () => spelled(numbers('', ','), ';')],
  ['1,234.5', 'copy.csv', () => spelled(numbers(',', '.'))],
  ['1.234,5', 'copy.csv', () => spelled(numbers('.', ','), ';')],
  ['1 234,5', 'copy.csv', () => spelled(numbers('\u00a0', ','), ';')],
  ["1'234.5", 'copy.csv', () => spelled(numbers("'", '.'))],
  ['31.01.2024', 'copy.csv', () => spelled(dayFirst)],
  ['31/01/2024', 'copy.csv', () => spelled(dates((year, month, day) => `${day}/${month}/${year}`))],
  [
    '1/31/2024',
    'copy.csv',
    () => spelled(dates((year, month, day) => `${+month}/${+day}/${year}`)),
  ],
  [
    '31-Jan-2024',
    'copy.csv',
    () => spelled(dates((year, _, day, name) => `${day}-${name.slice(0, 3)}-${year}`)),
  ],
  [
    'January 31, 2024',
    'copy.csv',
    () => spelled(dates((year, _, day, name) => `${name} ${+day}, ${year}`)),
  ],
  [
    'timestamps as SQL has them',
    'copy.csv',
    () => spelled({ seen: (text) => `${text.replace('T', ' ')}000`, sent: inKolkata }),
  ],
  [
    'a German spreadsheet, all at once',
    'copy.csv',
    () => {
      const spell = { ...numbers('.', ','), ...dayFirst };
      return encoded('windows-1252', false, {
        separator: ';',
        ends: ['\r\n'],
        above: ['sep=;', 'Übersicht', ''],
        spell,
      });
    },
  ],
  ['gzipped CSV', 'copy.csv.gz', () => gzipSync(csv())],
  [
    'gzipped TSV in UTF-16',
    'copy.tsv.gz',
    () => gzipSync(encoded('utf16le', true, { separator: '\t' })),
  ],
  ['JSON Lines', 'copy.jsonl', jsonLines],
  ['gzipped JSON Lines', 'copy.ndjson.gz', () => gzipSync(jsonLines())],
  ['a JSON array', 'copy.json', jsonArray],
  ['a JSON array of strings', 'copy.json', () => JSON.stringify(ROWS)],
  ['Parquet', 'copy.parquet', () => parquetOf()],
  ['xlsx', 'copy.xlsx#Sales', () => workbook()],
  ['xlsx with a title', 'copy.xlsx#Sales', () => workbook([['Sales report'], [null]])],
  ['upper case', 'COPY.CSV', () => csv()],
  ['upper case', 'COPY.TSV.GZ', () => gzipSync(csv({ separator: '\t' }))],
  ['upper case', 'COPY.JSONL', jsonLines],
  ['upper case', 'COPY.JSON', jsonArray],
  ['upper case', 'COPY.PARQUET', () => parquetOf()],
  ['upper case', 'COPY.XLSX#Sales', () => workbook()],
];

async function scanWithClean(files) {
  const directory = temporaryDirectory();
  for (const [name, contents] of Object.entries({ 'clean.csv': csv(), ...files })) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), contents);
  }
  const reader = await Reader.open({ keepCoincidences: true });
  const rejected = (rejection) => reader.rejected.push(rejection);
  await scanFolders(reader.engine, [{ directory }], { rejected });
  return reader;
}

async function expectSameAsClean(reader, table) {
  expect(reader.rejected).toEqual([]);
  const expected = HEADER.flatMap((column) => {
    const distinct = new Set(COLUMNS[column].filter((cell) => cell !== null)).size;
    const [clean, copy] = ['clean.csv', table].map((name) => `${name}:${column} (${distinct})`);
    return [`${clean} > ${copy} share ${distinct}`, `${copy} > ${clean} share ${distinct}`];
  });
  const side = ({ table, column, distinct }) => `${table}:${column} (${distinct})`;
  const relations = await relationsOf(reader.engine);
  const found = relations.map(
    ({ from, to, overlap }) => `${side(from)} > ${side(to)} share ${overlap}`,
  );
  expect(found.sort()).toEqual(expected.sort());
  // Relations see only distinct values; this compares each with its count.
  await reader.expectTable(COLUMNS, table);
}

test.each(FILES)('%s: %s', async (_, table, contents) => {
  await expectSameAsClean(await scanWithClean({ [table.split('#')[0]]: await contents() }), table);
});

test('a folder of Parquet parts', async () => {
  const parts = [0, 1, 2].map((at) => [
    `copy/part-0000${at}.parquet`,
    parquetOf(ROWS.slice(at * 20, at * 20 + 20)),
  ]);
  await expectSameAsClean(await scanWithClean(Object.fromEntries(parts)), 'copy');
});

test('a partitioned Parquet folder', async () => {
  await expectSameAsClean(await scanWithClean(partitions()), 'copy');
});

test('Debezium messages', async () => {
  const reader = await scanWithClean({});
  await reader.read(debeziumMessages());
  await expectSameAsClean(reader, TOPIC);
});
