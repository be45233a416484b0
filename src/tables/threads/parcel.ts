/**
 * A file's outcome as it crosses between threads. Each buffer that is handed over has a cost of its
 * own, so small columns share one. Large columns keep theirs, and are never copied.
 */
import { NO_VALUES, type ValueSet } from '../../model/value-set.js';
import type { Table, Unreadable } from '../read-table.js';

const OWN_BUFFER_VALUES = 2 ** 14;
const VALUE_BYTES = 17;

/** A column that is only a size has that many entries of `shared`, after those of earlier columns. */
export type Parcel = Unreadable | (Table<ValueSet | number> & { readonly shared: ArrayBuffer });

/** The outcome's values must not be used once the buffers have been handed over. */
export function pack(outcome: Table | Unreadable): { parcel: Parcel; buffers: ArrayBuffer[] } {
  if ('rejection' in outcome) return { parcel: outcome, buffers: [] };
  let total = 0;
  for (const { columns } of outcome.tables) {
    for (const { values } of columns) if (values.size < OWN_BUFFER_VALUES) total += values.size;
  }
  const shared = new ArrayBuffer(total * VALUE_BYTES);
  const buffers = new Set([shared]);
  const all = entriesOf(shared, 0, total);
  let place = 0;
  const tables = withValues(outcome, (values) => {
    if (values.size >= OWN_BUFFER_VALUES) {
      for (const { buffer } of [values.high, values.low, values.classes, values.counts])
        buffers.add(buffer as ArrayBuffer);
      return values;
    }
    all.high.set(values.high, place);
    all.low.set(values.low, place);
    all.classes.set(values.classes, place);
    all.counts.set(values.counts, place);
    place += values.size;
    return values.size;
  });
  return { parcel: { tables, warnings: outcome.warnings, shared }, buffers: [...buffers] };
}

export function unpack(parcel: Parcel): Table | Unreadable {
  if ('rejection' in parcel) return parcel;
  let place = 0;
  const tables = withValues(parcel, (values) => {
    if (typeof values !== 'number') return values;
    place += values;
    return values === 0 ? NO_VALUES : entriesOf(parcel.shared, place - values, values);
  });
  return { tables, warnings: parcel.warnings };
}

function withValues<From, To>(
  { tables }: Table<From>,
  change: (values: From) => To,
): Table<To>['tables'] {
  return tables.map((table) => ({
    ...table,
    columns: table.columns.map(({ name, values }) => ({ name, values: change(values) })),
  }));
}

function entriesOf(buffer: ArrayBuffer, start: number, size: number): ValueSet {
  const total = buffer.byteLength / VALUE_BYTES;
  return {
    size,
    high: new Uint32Array(buffer, total * 8 + start * 4, size),
    low: new Uint32Array(buffer, total * 12 + start * 4, size),
    classes: new Uint8Array(buffer, total * 16 + start, size),
    counts: new Float64Array(buffer, start * 8, size),
  };
}
