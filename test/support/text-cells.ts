/** Runs a text format and keeps its cells as they are split, before any spelling is settled. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FileOptions } from '../../src/model/file-options.js';
import { formatOf } from '../../src/tables/formats.js';
import { temporaryDirectory } from './temporary.js';

const directory = temporaryDirectory();

const form = {
  isEmpty: (cells) => cells.length === 0,
  begin() {
    const cells = [];
    return {
      *add(tally, decode) {
        for (const [bytes, count] of tally.entries()) {
          const text = decode(bytes).trim();
          for (let copy = 0; copy < count && text !== ''; copy++) cells.push(text);
        }
        yield;
      },
      *finish() {
        yield;
        return cells.sort();
      },
    };
  },
};

/** Each column's cells are trimmed and sorted. A warning is `LINE: MESSAGE`. */
export async function cellsOfFile(path: string, options: FileOptions = {}) {
  const context = { form, options, optionsOf: () => options, keepsColumn: () => true };
  const { tables, warnings } = await formatOf(path)(path, context);
  const [{ columns, rows, guesses }] = tables;
  return {
    columns: Object.fromEntries(columns.map(({ name, values }) => [name, values])),
    rows,
    guesses: Object.fromEntries(guesses.map(({ option, value }) => [option, value])),
    warnings: warnings.map(({ line, message }) => `${line ?? ''}: ${message}`),
  };
}

export function cellsOf(contents: string | Uint8Array, options: FileOptions = {}, name = 't.csv') {
  const path = join(directory, name);
  writeFileSync(path, contents);
  return cellsOfFile(path, options);
}

/** What `cellsOf` should give for a header and its rows. */
export function columnsOf([header, ...rows]: string[][]): Record<string, string[]> {
  const cellsAt = (at: number) => rows.map((row) => row[at]?.trim()).filter(Boolean);
  return Object.fromEntries(header.map((name, at) => [name, cellsAt(at).sort()]));
}
