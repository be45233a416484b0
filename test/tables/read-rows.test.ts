import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import writeXlsxFile from 'write-excel-file/node';
import { DEFAULT_SETTINGS } from '../../src/model/settings.js';
import { cellTexts } from '../../src/tables/cell-texts.js';
import { csvRecord } from '../../src/tables/csv-writer.js';
import { readRows } from '../../src/tables/read-rows.js';
import { readTableAs } from '../../src/tables/read-table.js';
import { ROW_LIMITS } from '../../src/tables/row-builder.js';
import { describeWithData, sharedData } from '../support/shared-data.js';
import { temporaryDirectory } from '../support/temporary.js';

const directory = temporaryDirectory();

function saved(name, contents) {
  writeFileSync(join(directory, name), contents);
  return join(directory, name);
}

/** The header, then each row. */
async function gridOf(path, options = {}) {
  const { columns, cells, count } = await readRows(path, options);
  for (const column of cells) expect(column).toHaveLength(count);
  return [columns, ...Array.from({ length: count }, (_, row) => cells.map((all) => all[row]))];
}

test('any cells of a CSV file come back as they were written', async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'aZ0 ,;"\n\t=é😀'), maxLength: 6 });
  const rows = fc.array(fc.tuple(cell, fc.constant('x'), cell), { maxLength: 20 });
  const property = fc.asyncProperty(rows, async (body) => {
    const grid = [['a', 'b', 'c'], ...body];
    const text = grid.map((row) => csvRecord(row, { keepFormulas: true })).join('\r\n');
    expect(await gridOf(saved('any.csv', text), { separator: ',', headerLine: 1 })).toEqual(grid);
  });
  await fc.assert(property, { seed: 8, numRuns: 150 });
});

test('the layout is guessed as in a scan, and no spelling is settled', async () => {
  const text =
    'Sales report\n\nname;price;name;\nZo\xeb ;1,50;007;\n;;;\nAl;2,50\nBo;3,00;NA;\nTotal;7,00;;\n';
  const warnings = [];
  const path = saved('report.csv.gz', gzipSync(Buffer.from(text, 'latin1')));
  expect(await gridOf(path, { warn: (message) => warnings.push(message) })).toEqual([
    ['name', 'price', 'name (2)'],
    ['Zoë ', '1,50', '007'],
    ['Al', '2,50', ''],
    ['Bo', '3,00', 'NA'],
  ]);
  expect(warnings.join('\n')).toMatch(/gz:8: the rows from here on look like a total/);
});

test('options override the guesses, and only patterns for columns exclude', async () => {
  const path = saved('bare.csv', '1|a,b\n2|c,d|e\n');
  const options = { separator: '|', headerLine: 0, exclude: ['*', '*:column 1'] };
  expect(await gridOf(path, options)).toEqual([
    ['column 2', 'column 3'],
    ['a,b', ''],
    ['c,d', 'e'],
  ]);
});

test('JSON keeps its digits, its gaps and its lists', async () => {
  const records = [
    '{"id":9007199254740993,"at":{"x":1.50},"tags":["a",2],"none":null}',
    '{"__proto__":" P\\u00e9 ","id":1e3,"tags":["b"]}',
    '{"at":{"x":true},"tags":[]}',
  ];
  const expected = [
    ['id', 'at.x', 'tags', 'none', '__proto__'],
    ['9007199254740993', '1.50', '["a","2"]', '', ''],
    ['1e+3', '', 'b', '', ' Pé '],
    ['', 'true', '', '', ''],
  ];
  expect(await gridOf(saved('a.jsonl', records.join('\n')))).toEqual(expected);
  expect(await gridOf(saved('a.json', `{"rows":[${records}]}`))).toEqual(expected);
});

test('a workbook gives the sheet that is named', async () => {
  const path = join(directory, 'book.xlsx');
  const day = { value: new Date('2024-02-29Z'), type: Date, format: 'dd/mm/yyyy' };
  const people = [
    ['name', 'born', 'score'],
    [' Ada', day, null],
    ['Bo', null, 2.5],
  ];
  const sheets = [
    { sheet: 'Other', data: [['a'], ['b']] },
    { sheet: 'People', data: people },
  ];
  await writeXlsxFile(sheets).toFile(path);
  expect(await gridOf(`${path}#People`)).toEqual([
    people[0],
    [' Ada', '2024-02-29', ''],
    ['Bo', '', '2.5'],
  ]);
  await expect(readRows(path)).rejects.toThrow('has the sheets "Other", "People": name one');
  await expect(readRows(`${path}#X`)).rejects.toThrow('has no sheet "X"');
});

test.each(['v1', 'v2'])('Parquet %s has the rows that DuckDB wrote', async (version) => {
  const path = join(directory, `${version}.parquet`);
  const database = await DuckDBInstance.create();
  const connection = await database.connect();
  await connection.run(`copy (select 9007199254740993 + i as id,
    case when i % 7 > 0 then 'n' || (i // 50 % 9) end as name,
    case when i % 5 > 0 then i % 3 = 0 end as flag,
    case when i % 11 > 0 then range(i % 4) end as list, {'x': i} as point
    from range(5000) t(i)) to '${path}' (row_group_size 2048, parquet_version ${version})`);
  connection.closeSync();
  database.closeSync();
  const rows = Array.from({ length: 5000 }, (_, at) => [
    `${9007199254740993n + BigInt(at)}`,
    at % 7 > 0 ? `n${Math.floor(at / 50) % 9}` : '',
    at % 5 > 0 ? `${at % 3 === 0}` : '',
    at % 11 > 0 ? ['', '0', '["0","1"]', '["0","1","2"]'][at % 4] : '',
    `${at}`,
  ]);
  expect(await gridOf(path)).toEqual([['id', 'name', 'flag', 'list', 'point.x'], ...rows]);
});

test('faults and limits name the file', async () => {
  const path = saved('long.csv', `name\n${'x\n'.repeat(50)}${'y'.repeat(2000)}`);
  const within = (limits) => readRows(path, { limits: { ...ROW_LIMITS, ...limits } });
  expect((await within({ rows: 51 })).count).toBe(51);
  await expect(within({ rows: 50 })).rejects.toThrow('long.csv: the table is over the limit of 50');
  await expect(within({ bytes: 2000 })).rejects.toThrow(/long.csv: .* more memory than the limit/);
  await expect(readRows(saved('bad.jsonl', '{"a":1}\n{"a":}'))).rejects.toThrow('bad.jsonl:2: ');
  await expect(readRows(join(directory, 'no.csv'))).rejects.toThrow('no.csv: cannot be read');
  await expect(readRows(directory)).rejects.toThrow('is a folder');
});

describeWithData('formats', 'published Parquet files', () => {
  const pathOf = (name) => join(sharedData('formats'), 'parquet', name);

  test.each(['delta_byte_array', 'delta_encoding_optional_column'])(
    '%s has the rows of its CSV file',
    async (name) => {
      const expected = parse(readFileSync(pathOf(`${name}_expect.csv`)));
      expect((await gridOf(pathOf(`${name}.parquet`))).slice(1)).toEqual(expected.slice(1));
    },
  );

  test('each has the cells that a scan counts, or the same fault', async () => {
    const options = { table: '', include: [], exclude: [], decimal: 'none', dateOrder: 'none' };
    const names = readdirSync(pathOf('')).filter((name) => name.endsWith('.parquet'));
    for (const path of names.map(pathOf)) {
      const scanned = await readTableAs(cellTexts(DEFAULT_SETTINGS), path, options);
      if ('rejection' in scanned) {
        await expect(readRows(path)).rejects.toThrow(scanned.rejection.message);
        continue;
      }
      const { cells, count } = await readRows(path);
      expect(count, path).toBe(scanned.tables[0].rows);
      for (const [at, { values }] of scanned.tables[0].columns.entries()) {
        const counted = new Map(values);
        counted.delete('');
        const found = new Map();
        for (const cell of cells[at].filter(Boolean)) {
          for (const text of counted.has(cell) ? [cell] : JSON.parse(cell))
            found.set(text, (found.get(text) ?? 0) + 1);
        }
        expect([...found].sort(), path).toEqual([...counted].sort());
      }
    }
  });
});
