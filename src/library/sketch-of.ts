import { DEFAULT_SETTINGS, resolveSettings } from '../model/settings.js';
import type { UpdateValue } from '../model/update.js';
import { ColumnSketch } from '../sketches/column-sketch.js';
import { ValueHasher } from '../sketches/value-hasher.js';
import { hashList } from '../streams/search.js';

/** They must be those of the index that will be asked, or nothing will match. */
export interface SketchOptions {
  readonly caseSensitive?: boolean;
  readonly missing?: readonly string[];
  readonly hashKey?: string;
}

/** A few kilobytes that stand for a column in a search, so that its values need not be sent. */
export function sketchOf(values: readonly UpdateValue[], options: SketchOptions = {}): Uint8Array {
  const { hashKey, ...rules } = options;
  const { caseSensitive, missing } = resolveSettings(DEFAULT_SETTINGS, rules);
  return ColumnSketch.of(
    hashList(values, undefined, new ValueHasher({ caseSensitive, missing, hashKey })),
  ).toBytes();
}
