import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import { expect, it } from 'vitest';
import { DEFAULT_SETTINGS } from '../../src/model/settings.js';
import { readTable } from '../../src/tables/read-table.js';
import { describeWithData, sharedData } from '../support/shared-data.js';
import { temporaryDirectory } from '../support/temporary.js';
import { cellsOfFile, columnsOf } from '../support/text-cells.js';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

async function expectRecords(path, records) {
  const { columns, rows, warnings } = await cellsOfFile(path);
  // csvw leaves a missing value out of its record.
  const names = [...new Set(records.flatMap(Object.keys))];
  const expected = columnsOf([
    names,
    ...records.map((record) => names.map((name) => record[name])),
  ]);
  const filled = Object.entries(columns).filter(
    ([name, cells]) => cells.length > 0 || names.includes(name),
  );
  expect([Object.fromEntries(filled), rows, warnings], path).toEqual([
    expected,
    records.length,
    [],
  ]);
}

describeWithData('formats', 'published CSV cases', () => {
  it('csv-spectrum', async () => {
    const folder = join(sharedData('formats'), 'csv-spectrum');
    const files = readdirSync(join(folder, 'csvs'));
    expect(files).toHaveLength(12);
    for (const file of files) {
      const records = [readJson(join(folder, 'json', file.replace(/csv$/, 'json')))].flat();
      // This case's published answer has a phone number that is not in its input.
      if (file === 'location_coordinates.csv') records[0]['Contact Phone Number'] = '2095257564';
      let path = join(folder, 'csvs', file);
      if (file.includes('crlf')) {
        // The archived copies have lost the carriage returns that their answers expect.
        const text = readFileSync(path, 'utf8').replace(/\r?\n/g, '\r\n');
        path = join(temporaryDirectory(), file);
        writeFileSync(path, text);
      }
      await expectRecords(path, records);
    }
  });

  it('csvw', async () => {
    const folder = join(sharedData('formats'), 'csvw');
    const cases = Papa.parse(readFileSync(join(folder, 'cases.csv'), 'utf8').trim(), {
      header: true,
    }).data;
    expect(cases).toHaveLength(11);
    for (const { input, expected } of cases) {
      const json = readJson(join(folder, expected));
      await expectRecords(
        join(folder, input),
        json.tables?.[0].row.flatMap((row) => row.describes) ?? json,
      );
    }
  });
});

/** Some lines as papaparse splits them, at the separator that is commonest in the first. */
function referenceRows(path, { from = 1, before = Infinity }) {
  const lines = readFileSync(path, 'utf8')
    .replace(/^\ufeff/, '')
    .split(/\r\n?|\n/)
    .slice(from - 1, before - 1);
  const first = lines[0].replace(/"[^"]*"/g, '');
  const [delimiter] = [...',;\t|'].sort((a, b) => first.split(b).length - first.split(a).length);
  const { data } = Papa.parse(lines.join('\n'), { delimiter, newline: '\n' });
  return data.filter((row) => row.some((cell) => cell.trim() !== ''));
}

/** The reference's counts after each documented rule, and the rules that made a difference. */
function explain(path, { guesses }, warnings) {
  const rules = [];
  const title = guesses.find(({ option }) => option === 'headerLine');
  const footer = warnings.find(({ message }) => message.includes('total or notes'));
  const range = {};
  if (title) range.from = title.value;
  if (footer) range.before = Number(footer.place.split(':').at(-1));
  if (title) rules.push('title');
  if (footer) rules.push('footer');
  let [header, ...rows] = referenceRows(path, range);
  const data = rows.filter(
    (row) => row[0] !== header[0] || header.length === 1 || `${row}` !== `${header}`,
  );
  if (data.length < rows.length) rules.push('repeated header');
  if (data.length > 0 && data.every((row) => row.length === header.length + 1)) {
    rules.push('row names');
    header = ['', ...header];
  }
  const columns = header.filter(
    (name, at) => name.trim() !== '' || data.some((row) => row[at]?.trim()),
  );
  if (columns.length < header.length) rules.push('column with neither name nor cells');
  return { rules, counts: { rows: data.length, columns: columns.length } };
}

describeWithData('open-lake', 'the open lake', () => {
  it('has the rows and columns that papaparse finds', async () => {
    const folder = sharedData('open-lake');
    const files = readdirSync(folder, { recursive: true }).filter((file) => /\.csv$/i.test(file));
    const settings = { ...DEFAULT_SETTINGS, rules: DEFAULT_SETTINGS, include: [], exclude: [] };
    const explained = {};
    for (const file of files) {
      const path = join(folder, file);
      const { rejection, tables, warnings } = await readTable(path, { ...settings, table: file });
      expect(rejection, file).toBeUndefined();
      const { rules, counts } = explain(path, tables[0], warnings);
      expect
        .soft({ rows: tables[0].rows, columns: tables[0].columns.length }, file)
        .toEqual(counts);
      for (const rule of rules) explained[rule] = (explained[rule] ?? 0) + 1;
    }
    expect(files).toHaveLength(4837);
    // Titles and footers are the reader's own word, so a change in how many it sees needs a look.
    expect(explained).toEqual({
      title: 3,
      footer: 2,
      'repeated header': 1,
      'row names': 2,
      'column with neither name nor cells': 2,
    });
  });
});
