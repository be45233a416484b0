/** A column as the index keeps it. Each spelling is normalised and hashed once per tally. */
import { allocateValueSet, NO_VALUES, type ValueSet } from '../model/value-set.js';
import { mergeEqual, sortEntries } from '../model/value-sort.js';
import { type Decode, type HashRules, ValueHasher } from '../sketches/value-hasher.js';
import { ValueSetBuilder } from '../sketches/value-set-builder.js';
import type { CellTally } from './cell-tally.js';
import type { ValueForm } from './format.js';

/** Holds a tally's hashes until they are sorted, unless there are more than this. */
const SCRATCH = allocateValueSet(2 ** 16);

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
  const { high, low, classes, counts } =
    cells.size > SCRATCH.size ? allocateValueSet(cells.size) : SCRATCH;
  let size = 0;
  cells.forEach((bytes, start, end, count) => {
    if (!hasher.encoded(bytes, start, end, decode)) return;
    high[size] = hasher.high;
    low[size] = hasher.low;
    classes[size] = hasher.valueClass;
    counts[size++] = count;
  });
  return size === 0 ? NO_VALUES : mergeEqual(sortEntries({ size, high, low, classes, counts }));
}
