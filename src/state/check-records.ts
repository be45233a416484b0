/** One pass over every stored record: its checksum, its shape, and that something owns it. */
import { messageOf } from '../model/errors.js';
import type { Findings } from '../model/findings.js';
import { compareHashes } from '../model/value-set.js';
import { decodeBlock } from './block.js';
import type { Catalog, Column } from './catalog.js';
import { withoutChecksum } from './checksum.js';
import { blockBits, blockOf } from './column-sets.js';
import { decodeJson } from './encoding.js';
import { KEYS, nameOfKey, numbersOfBlock, stagingOfPart } from './keys.js';
import type { Staging } from './staged-parts.js';
import type { Store } from './store.js';

const BY_COLUMN = [KEYS.sketch, KEYS.ranking.capped, KEYS.ranking.pinned];

export class RecordCheck {
  records = 0;
  /** The columns whose values cannot be trusted. */
  readonly broken = new Set<Column>();
  readonly #findings: Findings;
  readonly #catalog: Catalog | undefined;
  /** By column, then run. */
  readonly #seen = new Map<Column, { blocks: number; entries: number }[]>();
  readonly #stagings = new Map<number, Staging & { parts: number }>();

  /** Without a catalog, only checksums are checked. */
  constructor(findings: Findings, catalog: Catalog | undefined) {
    this.#findings = findings;
    this.#catalog = catalog;
  }

  async run(store: Store, progress: (bytes: number) => void): Promise<void> {
    let bytes = 0;
    for await (const page of store.snapshot()) {
      for (const [key, stored] of page) {
        bytes += key.length + stored.length;
        this.records++;
        this.#check(key, withoutChecksum(stored));
      }
      progress(bytes);
    }
    for (const column of this.#catalog?.columns.values() ?? []) this.#checkRuns(column);
    for (const { table, column, pending, parts } of this.#stagings.values()) {
      const received = pending?.received ?? 0;
      const message = `its unfinished replace has ${parts} stored parts, but counts ${received}`;
      if (parts !== received) this.#findings.add('block', message, { table, column });
    }
  }

  #check(key: string, value: Uint8Array | undefined): void {
    const block = numbersOfBlock(key);
    const id =
      block?.column ?? BY_COLUMN.find((keys) => key.startsWith(keys.prefix))?.numberOf(key);
    const column = id === undefined ? undefined : this.#catalog?.columns.get(id);
    const report = (kind: 'checksum' | 'orphan' | 'block' | 'record', what: string): void => {
      this.#findings.add(kind, `the record ${nameOfKey(key)} ${what}`, column && nameOf(column));
      if (block && column && kind !== 'orphan') this.broken.add(column);
    };
    try {
      if (value === undefined) report('checksum', 'fails its checksum');
      else if (this.#catalog === undefined) return;
      else if (id !== undefined && column === undefined) report('orphan', 'belongs to no column');
      else if (block && column) {
        const size = column.runs[block.run];
        if (size === undefined || block.number >= 2 ** blockBits(size))
          report('orphan', 'belongs to no run');
        else if (!this.#takeBlock(column, block.run, block.number, value))
          report('block', 'has values out of place');
      } else if (!this.#takeStaged(key, value)) report('orphan', 'belongs to no replace');
    } catch (error) {
      report('record', `cannot be read (${messageOf(error)})`);
    }
  }

  /** False unless the hashes rise, and are those that a lookup would seek in this block. */
  #takeBlock(column: Column, run: number, number: number, bytes: Uint8Array): boolean {
    const block = decodeBlock(bytes);
    const runs = this.#seen.get(column) ?? column.runs.map(() => ({ blocks: 0, entries: 0 }));
    this.#seen.set(column, runs);
    runs[run].blocks++;
    runs[run].entries += block.size;
    const bits = blockBits(column.runs[run]);
    for (let at = 0; at < block.size; at++) {
      if (blockOf(block.high[at], bits) !== number) return false;
      if (at > 0 && compareHashes(block, at - 1, block, at) >= 0) return false;
    }
    return true;
  }

  /** False for a part that no replace awaits. Replaces sort before their parts. */
  #takeStaged(key: string, value: Uint8Array): boolean {
    if (key.startsWith(KEYS.staging.prefix))
      this.#stagings.set(KEYS.staging.numberOf(key), { ...decodeJson<Staging>(value), parts: 0 });
    const number = stagingOfPart(key);
    if (number === undefined) return true;
    const staging = this.#stagings.get(number);
    if (staging !== undefined) staging.parts++;
    decodeBlock(value);
    return staging !== undefined;
  }

  #checkRuns(column: Column): void {
    if (this.broken.has(column)) return;
    for (const [run, size] of column.runs.entries()) {
      const { blocks, entries } = this.#seen.get(column)?.[run] ?? { blocks: 0, entries: 0 };
      const expected = 2 ** blockBits(size);
      if (blocks === expected && entries === size) continue;
      const message = `run ${run} has ${blocks} of its ${expected} blocks, with ${entries} of its ${size} values`;
      this.#findings.add('block', message, nameOf(column));
      this.broken.add(column);
    }
  }
}

export function nameOf({ table, name }: Column): { table: string; column: string } {
  return { table: table.name, column: name };
}
