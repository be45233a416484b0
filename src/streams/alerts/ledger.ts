/**
 * What an entry keeps in the state (docs/storage.md lists the keys). One commit moves the position and
 * stores what its events changed, and one turns changes into alerts, so a crash loses neither.
 */
import type { RecordWrite } from '../../model/batch.js';
import type { Engine } from '../../operators/engine.js';
import { decodeJson } from '../../state/encoding.js';
import { commitRecords, readRecord, recordOf } from '../records.js';

const PREFIX = 'alert:';
const NAMES = 'alerts';

export class Ledger {
  readonly #engine: Engine;
  readonly #prefix: string;
  readonly #staged = new Map<string, unknown>();

  constructor(engine: Engine, name: string) {
    this.#engine = engine;
    this.#prefix = `${PREFIX}${name}:`;
  }

  /** Stores the names in use and deletes all that others kept. Gives those that had news waiting. */
  static async keepOnly(engine: Engine, names: readonly string[]): Promise<string[]> {
    const stored = readRecord<string[]>(engine, NAMES) ?? [];
    if (stored.join() === names.join()) return [];
    const records: RecordWrite[] = [recordOf(NAMES, names)];
    const waiting = new Set<string>();
    for (const name of stored.filter((name) => !names.includes(name))) {
      for await (const page of engine.records(`${PREFIX}${name}:`)) {
        for (const [key] of page) {
          records.push({ key });
          if (['outbox', 'change'].includes(key.split(':')[2])) waiting.add(name);
        }
      }
    }
    await commitRecords(engine, records);
    return [...waiting];
  }

  get<Value>(key: string): Value | undefined {
    if (this.#staged.has(key)) return this.#staged.get(key) as Value | undefined;
    return readRecord(this.#engine, this.#prefix + key);
  }

  /** As committed, in the order of their keys. */
  async all<Value>(prefix: string): Promise<[key: string, value: Value][]> {
    const found: [string, Value][] = [];
    for await (const page of this.#engine.records(this.#prefix + prefix)) {
      for (const [key, bytes] of page)
        found.push([key.slice(this.#prefix.length), decodeJson<Value>(bytes)]);
    }
    return found;
  }

  /** Takes effect with the next commit. `undefined` deletes. */
  stage(key: string, value: unknown): void {
    this.#staged.set(key, value);
  }

  async commit(): Promise<void> {
    const records = Array.from(this.#staged, ([key, value]) =>
      value === undefined ? { key: this.#prefix + key } : recordOf(this.#prefix + key, value),
    );
    await commitRecords(this.#engine, records);
    this.#staged.clear();
  }

  /** At once, and apart from what is staged. */
  delete(key: string): Promise<void> {
    return commitRecords(this.#engine, [{ key: this.#prefix + key }]);
  }
}
