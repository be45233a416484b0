/** A column as the index keeps it. Each spelling is normalised and hashed once per tally. */
import { allocateValueSet, sliceValueSet, type ValueSet } from '../model/value-set.js';
import { toValueSet } from '../model/value-sort.js';
import { type Decode, type HashRules, ValueHasher } from '../sketches/value-hasher.js';
import { ValueSetBuilder } from '../sketches/value-set-builder.js';
import type { CellTally } from './cell-tally.js';
import type { ValueForm } from './format.js';

export function hashedValues(rules: HashRules): ValueForm<ValueSet> {
  const hasher = new ValueHasher(rules);
  return {
    begin: () => {
      const builder = new ValueSetBuilder();
      return {
        add: (cells, decode) => builder.add(hashCells(cells, hasher, decode)),
        finish: () => builder.finish(),
      };
    },
    isEmpty: (values) => values.size === 0,
  };
}

function hashCells(cells: CellTally, hasher: ValueHasher, decode: Decode): ValueSet {
  const entries = allocateValueSet(cells.size);
  let size = 0;
  cells.forEach((bytes, start, end, count) => {
    if (!hasher.encoded(bytes, start, end, decode)) return;
    entries.high[size] = hasher.high;
    entries.low[size] = hasher.low;
    entries.classes[size] = hasher.valueClass;
    entries.counts[size++] = count;
  });
  return toValueSet(sliceValueSet(entries, 0, size));
}
