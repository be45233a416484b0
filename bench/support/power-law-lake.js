/**
 * A lake of text columns as JSON Lines, the same for the same seed. Every stretch of it is drawn
 * alike, so a smaller lake is the start of a larger one.
 *
 * Half of its (column, value) pairs have a value that no other column has. The rest are in families,
 * each a key and its foreign keys, or come from one skewed vocabulary, whose posting lists grow with
 * the lake.
 */
import { closeSync, openSync, writeSync } from 'node:fs';
import { seededRandom } from './random.js';

/** Sizes follow a Pareto law of exponent 1 between these, which gives about the thesis's mean of 1,540. */
const [SMALLEST, LARGEST] = [200, 1_000_000];
const MOST_FOREIGN_KEYS = 6;
const VOCABULARY = 1_000_000;
/** The share of a column outside any family that is drawn from the vocabulary. */
const COMMON_SHARE = 0.1;
const COLUMNS_A_TABLE = 8;

const PREFIX = Buffer.from('"item-');
const LETTERS = 7;
const VALUE_BYTES = PREFIX.length + LETTERS + 2;

class Lake {
  pairs = 0;
  columns = 0;
  /** Each as `[from's table, from's column, to's table, to's column, overlap]`. */
  planted = [];
  #random;
  #file;
  #unique = 0;
  #nextValue = VOCABULARY;
  #looseColumns = 0;
  #values = new Int32Array(LARGEST);
  #text = Buffer.alloc(LARGEST * VALUE_BYTES, `${PREFIX}${'a'.repeat(LETTERS)}",`);
  /** By word, the last column that drew it. */
  #drawnBy = new Int32Array(VOCABULARY).fill(-1);

  constructor(file, seed) {
    this.#file = file;
    this.#random = seededRandom(seed);
  }

  grow() {
    const size = Math.floor(SMALLEST / (1 - this.#random() * (1 - SMALLEST / LARGEST)));
    if (this.#unique * 2 < this.pairs) this.#addLooseColumn(size);
    else this.#addFamily(size);
  }

  #addLooseColumn(size) {
    for (let at = 0; at < size; at++) {
      const word =
        this.#random() < COMMON_SHARE ? Math.floor(VOCABULARY * this.#random() ** 2) : undefined;
      if (word === undefined || this.#drawnBy[word] === this.columns) {
        this.#values[at] = this.#nextValue++;
        this.#unique++;
      } else {
        this.#values[at] = word;
        this.#drawnBy[word] = this.columns;
      }
    }
    const number = this.#looseColumns++;
    const table = `notes_${Math.floor(number / COLUMNS_A_TABLE)}`;
    this.#write(table, `text_${number % COLUMNS_A_TABLE}`, size);
  }

  #addFamily(size) {
    const first = this.#nextValue;
    const name = `kind_${this.columns}`;
    this.#nextValue += size;
    for (let at = 0; at < size; at++) this.#values[at] = first + at;
    this.#write(name, 'code', size);
    const referenced = new Uint8Array(size);
    for (let left = Math.ceil(this.#random() * MOST_FOREIGN_KEYS); left > 0; left--) {
      const share = 0.3 + 0.65 * this.#random();
      let length = 0;
      for (let at = 0; at < size; at++) {
        if (this.#random() >= share) continue;
        this.#values[length++] = first + at;
        referenced[at] = 1;
      }
      this.#write(`${name}_facts_${left}`, 'item_code', length);
      this.planted.push([`${name}_facts_${left}`, 'item_code', name, 'code', length]);
    }
    for (let at = 0; at < size; at++) this.#unique += 1 - referenced[at];
  }

  #write(table, column, size) {
    const text = this.#text;
    for (let at = 0; at < size; at++) {
      // An odd factor scatters the numbers and keeps them distinct.
      let rest = Math.imul(this.#values[at], 0x9e3779b1) >>> 0;
      const start = at * VALUE_BYTES + PREFIX.length;
      for (let letter = 0; letter < LETTERS; letter++) {
        text[start + letter] = 97 + (rest % 26);
        rest = (rest / 26) >>> 0;
      }
    }
    writeSync(this.#file, `{"op":"add","table":"${table}","column":"${column}","values":[`);
    writeSync(this.#file, text, 0, size * VALUE_BYTES - 1);
    writeSync(this.#file, ']}\n');
    this.pairs += size;
    this.columns++;
  }
}

/** Writes one `add` a column until there are this many pairs, and says what it wrote. */
export function writePowerLawLake(path, leastPairs, seed = 1) {
  const file = openSync(path, 'w');
  const lake = new Lake(file, seed);
  while (lake.pairs < leastPairs) lake.grow();
  closeSync(file);
  return { pairs: lake.pairs, columns: lake.columns, planted: lake.planted };
}
