/**
 * Dynamic LSH by prefix, after Bawa, Condie and Ganesan's LSH Forest, for all partitions at once.
 * A tree starts at every place of the signature, so any bands and rows that fit can be asked for.
 * Its first level is a hash table on the partition and that place's value; deeper levels are read
 * from the signatures. Chains are doubly linked, so a key leaves in constant time a tree however
 * many share its values.
 */
import { mix32 } from '../sketches/hash.js';
import type { Shape } from './lsh-ensemble-tuning.js';

const NO_KEY = -1;
const ABSENT = -1;

interface Tree {
  readonly heads: Int32Array;
  readonly next: Int32Array;
  readonly previous: Int32Array;
}

export class PrefixForest {
  readonly #length: number;
  /** Each key's signature, one after another. */
  #signatures = new Uint32Array(0);
  /** By key: a number from 0 up that names its partition. */
  #labels = new Float64Array(0);
  /** Those built so far. They wait for a search, so that loading links each key only once. */
  #trees: Tree[] = [];
  #met = new Uint8Array(0);

  constructor(signatureLength: number) {
    this.#length = signatureLength;
  }

  /** Makes room for the keys below `capacity`. */
  grow(capacity: number): void {
    this.dropTrees();
    const signatures = new Uint32Array(capacity * this.#length);
    const labels = new Float64Array(capacity).fill(ABSENT);
    signatures.set(this.#signatures);
    labels.set(this.#labels);
    [this.#signatures, this.#labels, this.#met] = [signatures, labels, new Uint8Array(capacity)];
  }

  /** Building the trees again is quicker than moving many keys in them. */
  dropTrees(): void {
    this.#trees = [];
  }

  /** Builds one more tree. Returns false if all are there. */
  plantNext(): boolean {
    const [signatures, labels, length] = [this.#signatures, this.#labels, this.#length];
    const place = this.#trees.length;
    if (place === length) return false;
    const tree = {
      heads: new Int32Array(2 ** Math.floor(Math.log2(labels.length))).fill(NO_KEY),
      next: new Int32Array(labels.length),
      previous: new Int32Array(labels.length),
    };
    // Gathered first, so that the processor can wait for many of these scattered reads at once.
    for (let key = 0; key < labels.length; key++) tree.next[key] = signatures[key * length + place];
    for (let key = 0; key < labels.length; key++) {
      if (labels[key] !== ABSENT) link(tree, key, labels[key], tree.next[key]);
    }
    this.#trees.push(tree);
    return true;
  }

  /** Inserts or changes a key. Within a partition, it moves only in the trees whose value changed. */
  set(key: number, label: number, signature: Uint32Array): void {
    const start = key * this.#length;
    const old = this.#labels[key];
    for (let place = 0; place < this.#trees.length; place++) {
      const value = this.#signatures[start + place];
      if (old === label && value === signature[place]) continue;
      if (old !== ABSENT) unlink(this.#trees[place], key, old, value);
      link(this.#trees[place], key, label, signature[place]);
    }
    this.#signatures.set(signature, start);
    this.#labels[key] = label;
  }

  /** The key must be present. */
  relabel(key: number, label: number): void {
    if (this.#labels[key] === label) return;
    const start = key * this.#length;
    if (this.#trees.length === 0) this.#labels[key] = label;
    else this.set(key, label, this.#signatures.subarray(start, start + this.#length));
  }

  /** The key must be present. */
  remove(key: number): void {
    const start = key * this.#length;
    for (let place = 0; place < this.#trees.length; place++) {
      unlink(this.#trees[place], key, this.#labels[key], this.#signatures[start + place]);
    }
    this.#labels[key] = ABSENT;
  }

  /** The keys of one partition that agree with the signature in a whole band, each once. */
  search(label: number, signature: Uint32Array, { bands, rows }: Shape): number[] {
    while (this.plantNext());
    const [signatures, labels, met] = [this.#signatures, this.#labels, this.#met];
    const keys: number[] = [];
    for (let place = 0; place < bands * rows; place += rows) {
      const { heads, next } = this.#trees[place];
      const first = heads[slotOf(heads, label, signature[place])];
      for (let key = first; key !== NO_KEY; key = next[key]) {
        if (met[key] === 1 || labels[key] !== label) continue;
        const start = key * this.#length + place;
        let depth = 0;
        while (depth < rows && signatures[start + depth] === signature[place + depth]) depth++;
        if (depth < rows) continue;
        met[key] = 1;
        keys.push(key);
      }
    }
    for (const key of keys) met[key] = 0;
    return keys;
  }

  /** The share of places at which the key has the signature's value. */
  similarity(key: number, signature: Uint32Array): number {
    const [signatures, start] = [this.#signatures, key * this.#length];
    let agreements = 0;
    for (let place = 0; place < signature.length; place++) {
      if (signatures[start + place] === signature[place]) agreements++;
    }
    return agreements / signature.length;
  }
}

function slotOf(heads: Int32Array, label: number, value: number): number {
  return mix32(value ^ Math.imul(label, 0x9e3779b1)) & (heads.length - 1);
}

function link({ heads, next, previous }: Tree, key: number, label: number, value: number): void {
  const slot = slotOf(heads, label, value);
  const head = heads[slot];
  heads[slot] = key;
  next[key] = head;
  previous[key] = NO_KEY;
  if (head !== NO_KEY) previous[head] = key;
}

function unlink({ heads, next, previous }: Tree, key: number, label: number, value: number): void {
  if (next[key] !== NO_KEY) previous[next[key]] = previous[key];
  if (previous[key] !== NO_KEY) next[previous[key]] = next[key];
  else heads[slotOf(heads, label, value)] = next[key];
}
