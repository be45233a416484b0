/** A folder of files in any format, and an index of it that can be opened again. */
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { onTestFinished, vi } from 'vitest';
import { openSwept } from '../../src/streams/debezium/sweep.js';
import { scanFolders } from '../../src/streams/folder/scan.js';
import { watchFolders } from '../../src/streams/folder/watch.js';
import { collect, relationsOf } from '../support/engine.js';
import { temporaryDirectory } from '../support/temporary.js';

export const CITIES = ['Oslo', 'Lima', 'Rome', 'Cairo', 'Tokyo', 'Quito'];
export const FRUIT = ['plum', 'pear', 'lime', 'mango', 'guava', 'melon'];
export const eventually = (check) => vi.waitFor(check, { timeout: 15_000, interval: 20 });
export const csv = (name, values) => `${[name, ...values].join('\n')}\n`;

export function parquet(columns) {
  const columnData = Object.entries(columns).map(([name, data]) => ({
    name,
    data,
    type: 'STRING',
  }));
  return Buffer.from(parquetWriteBuffer({ columnData }));
}

/** Each sheet has one column, `city`. */
export function workbook(sheets) {
  const office = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
  const main = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
  const links = (list) =>
    `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${list
      .map(
        ([type, to], at) => `<Relationship Id="r${at}" Type="${office}/${type}" Target="${to}"/>`,
      )
      .join('')}</Relationships>`;
  const names = Object.keys(sheets);
  const files = {
    '_rels/.rels': links([['officeDocument', 'xl/workbook.xml']]),
    'xl/_rels/workbook.xml.rels': links(names.map((_, at) => ['worksheet', `sheet${at}.xml`])),
    'xl/workbook.xml': `<workbook ${main} xmlns:r="${office}"><sheets>${names
      .map((name, at) => `<sheet name="${name}" sheetId="${at + 1}" r:id="r${at}"/>`)
      .join('')}</sheets></workbook>`,
  };
  for (const [at, name] of names.entries()) {
    const rows = ['city', ...sheets[name]].map(
      (text) => `<row><c t="inlineStr"><is><t>${text}</t></is></c></row>`,
    );
    files[`xl/sheet${at}.xml`] =
      `<worksheet ${main}><sheetData>${rows.join('')}</sheetData></worksheet>`;
  }
  return zipSync(Object.fromEntries(Object.entries(files).map(([to, xml]) => [to, strToU8(xml)])));
}

export async function openLake(files = {}, settings = {}) {
  const root = temporaryDirectory();
  const directory = join(root, 'lake');
  const state = join(root, 'state');
  const rejections = [];
  const mended = [];
  const listeners = {
    rejected: (rejection) => rejections.push(rejection),
    mended: (rejection) => mended.push(rejection),
  };
  const lake = {
    directory,
    state,
    rejections,
    mended,
    engine: await openSwept({ state, settings }),
    path: (name) => join(directory, name),
    write(some) {
      for (const [name, contents] of Object.entries(some)) {
        mkdirSync(dirname(lake.path(name)), { recursive: true });
        writeFileSync(lake.path(name), contents);
      }
    },
    remove: (name) => rmSync(lake.path(name), { recursive: true }),
    async reopen(changed = {}) {
      await lake.engine.close();
      lake.engine = await openSwept({ state, settings: changed });
    },
    scan: (options = {}) => scanFolders(lake.engine, [{ directory }], { ...listeners, ...options }),
    watch: () =>
      new Promise((ready, reject) => {
        const stop = new AbortController();
        const options = { ...listeners, ready, signal: stop.signal };
        const running = watchFolders(lake.engine, [{ directory }], options);
        running.catch(reject);
        onTestFinished(() => {
          stop.abort();
          return running;
        });
      }),
    tables: () => [...lake.engine.tablesOf('folder:').keys()].sort(),
    related: async () => (await relationsOf(lake.engine)).length,
    events: () => collect(lake.engine.events()),
    recordKeys: async (prefix) =>
      (await collect(lake.engine.records(prefix))).flat().map(([key]) => key),
  };
  onTestFinished(() => lake.engine.close());
  lake.write(files);
  return lake;
}
