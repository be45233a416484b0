/**
 * The Parquet format. One column is read at a time, a page at a time, so memory follows distinct
 * values and the largest page. The pages of an excluded column are never read.
 */
import { isUtf8 } from 'node:buffer';
import { open } from 'node:fs/promises';
import type { ColumnMetaData, RowGroup } from 'hyparquet';
import type { Work } from '../../model/work.js';
import { runInSlices } from '../../operators/slices.js';
import { ColumnCollector, decodeUtf8 } from '../column-collector.js';
import {
  type FormatContext,
  FormatError,
  type FormatResult,
  type FormatWarning,
  type Place,
  TABLE_LIMITS,
  type TableColumn,
} from '../format.js';
import { arrowMeanings } from './arrow-types.js';
import { ChunkRows } from './chunk-rows.js';
import { ChunkValues, type Visit } from './chunk-values.js';
import type { Stored } from './encodings.js';
import { checkBytes, damaged, isCount, unreadable } from './faults.js';
import { hexadecimal, type Meaning, meaningOf } from './logical-types.js';
import { pagesOf } from './pages.js';
import { openParquet, type ParquetFile } from './parquet-file.js';
import { type Leaf, layoutOf } from './schema.js';

/** Keeps a tally's counts within 32 bits. */
const FLUSH_VALUES = 2 ** 29;

/** Ends the reading of unmarked bytes as text. */
class NotText extends Error {}

export async function readParquet<Values>(
  path: string,
  context: FormatContext<Values>,
): Promise<FormatResult<Values>> {
  const handle = await open(path);
  try {
    const file = await openParquet(handle);
    const { leaves, variants } = layoutOf(file.metadata.schema);
    const rows = countRows(file.metadata.row_groups);
    const warnings: FormatWarning[] = variants
      .filter((name) => context.keepsColumn(name))
      .map((name) => ({
        message: `column ${name} is left out: its type, VARIANT, is not supported`,
      }));
    const described = arrowMeanings(file.metadata);
    const columns: TableColumn<Values>[] = [];
    for (const leaf of leaves) {
      if (!context.keepsColumn(leaf.name)) continue;
      const reader = new ColumnReader(file, leaf, context);
      const arrow = described[leaf.position];
      const values = await reader.read(arrow === 'counts' ? undefined : arrow);
      columns.push({ name: leaf.name, values });
      if (arrow === 'counts') {
        const message = `the periods in column ${leaf.name} were read as counts since 1970; write them as text or dates, or --exclude the column`;
        warnings.push({ message });
      }
      if (reader.hasBrokenText) {
        const message = `some text in column ${leaf.name} is not UTF-8, and was read as hexadecimal`;
        warnings.push({ message });
      }
    }
    return { tables: [{ columns, rows, guesses: [] }], warnings };
  } finally {
    await handle.close();
  }
}

function countRows(groups: readonly RowGroup[]): number {
  const counts = groups.map((group) => Number(group.num_rows));
  const rows = counts.reduce((sum, count) => sum + count, 0);
  if (!counts.every(isCount) || !isCount(rows)) throw damaged('its footer has no count of rows');
  return rows;
}

class ColumnReader<Values> {
  hasBrokenText = false;
  readonly #file: ParquetFile;
  readonly #leaf: Leaf;
  readonly #context: FormatContext<Values>;

  constructor(file: ParquetFile, leaf: Leaf, context: FormatContext<Values>) {
    this.#file = file;
    this.#leaf = leaf;
    this.#context = context;
  }

  async read(described?: Meaning): Promise<Values> {
    try {
      return await this.#readAs(described ?? meaningOf(this.#leaf.element)).catch(
        (error: unknown) => {
          if (error instanceof NotText) return this.#readAs(hexadecimal);
          throw error;
        },
      );
    } catch (error) {
      if (error instanceof FormatError)
        error.message = `column ${this.#leaf.name}: ${error.message}`;
      throw error;
    }
  }

  async #readAs(meaning: Meaning): Promise<Values> {
    const { form, signal } = this.#context;
    const { name, element } = this.#leaf;
    const collector = new ColumnCollector(name, form.begin(name));
    if (collector.place !== undefined) {
      await this.#placeAll(meaning, collector.place);
      return runInSlices(collector.finish());
    }
    const visit = this.#visitor(meaning, collector);
    let counted = 0;
    for (const group of this.#file.metadata.row_groups) {
      if (Number(group.num_rows) === 0) continue;
      const values = new ChunkValues(element, visit);
      for await (const page of pagesOf(this.#file, chunkOf(group, this.#leaf), this.#leaf)) {
        signal?.throwIfAborted();
        await runInSlices(flushing(values.add(page), collector));
        counted += page.count;
        if (counted < FLUSH_VALUES) continue;
        await runInSlices(collector.flush());
        counted = 0;
      }
      await runInSlices(flushing(values.flush(), collector));
    }
    return runInSlices(collector.finish());
  }

  async #placeAll(meaning: Meaning, place: Place): Promise<void> {
    const textOf = (value: Stored): string => {
      const cell = this.#cellOf(meaning, value);
      return typeof cell === 'string' ? cell : decodeUtf8(cell);
    };
    let first = 0;
    for (const group of this.#file.metadata.row_groups) {
      const count = Number(group.num_rows);
      if (count === 0) continue;
      const rows = new ChunkRows(this.#leaf, first, textOf, place);
      for await (const page of pagesOf(this.#file, chunkOf(group, this.#leaf), this.#leaf)) {
        await runInSlices(rows.add(page), this.#context.signal);
      }
      first += count;
      if (rows.end !== first) throw damaged('its counts of values and of rows disagree');
    }
  }

  #visitor(meaning: Meaning, collector: ColumnCollector<Values>): Visit {
    return (value, count) => {
      const cell = this.#cellOf(meaning, value);
      if (typeof cell === 'string') collector.addTyped(cell, count);
      else collector.cells.add(cell, 0, cell.length, count);
    };
  }

  /** The canonical text of a typed value, or the bytes of a written one. */
  #cellOf(meaning: Meaning, value: Stored): string | Uint8Array {
    if (value instanceof Uint8Array) checkBytes(value.length, TABLE_LIMITS.cellBytes, 'a cell');
    if (typeof meaning === 'function') return meaning(value);
    if (isText(value)) return value;
    if (meaning === 'binary') throw new NotText();
    this.hasBrokenText = true;
    return hexadecimal(value);
  }
}

function chunkOf(group: RowGroup, leaf: Leaf): ColumnMetaData {
  const chunk = group.columns[leaf.position];
  if (chunk?.crypto_metadata) throw unreadable('it is encrypted; exclude it to read the others');
  if (chunk?.file_path) throw unreadable('its values are kept in another file');
  const details = chunk?.meta_data;
  if (!details || details.type !== leaf.element.type) {
    throw damaged('a row group does not match the schema');
  }
  const [entries, rows] = [Number(details.num_values), Number(group.num_rows)];
  if (!isCount(entries) || (leaf.repetition > 0 ? entries < rows : entries !== rows)) {
    throw damaged('its counts of values and of rows disagree');
  }
  return details;
}

function* flushing<Values>(work: Work, collector: ColumnCollector<Values>): Work {
  for (const pause of work) {
    if (collector.isFull) yield* collector.flush();
    yield pause;
  }
}

/** Most cells are short and ASCII, for which a call into Node costs more than the loop. */
function isText(bytes: Stored): bytes is Uint8Array {
  if (!(bytes instanceof Uint8Array)) return false;
  for (let at = 0; at < bytes.length; at++) if (bytes[at] > 0x7f) return isUtf8(bytes);
  return true;
}
