/**
 * What `publish` has sent of one prefix to one topic of one cluster: names and stamps, never cells.
 * It errs one way only. A column is listed before it is sent, and a file is stamped only after, so
 * a crash may repeat a message but never loses a table or a drop.
 */
import { createHash } from 'node:crypto';
import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import type { RecordWrite } from '../../model/batch.js';
import { ColumnFilter } from '../../model/column-filter.js';
import { FILE_OPTION_NAMES, type ReadSettings } from '../../model/file-options.js';
import { DEFAULT_SETTINGS } from '../../model/settings.js';
import { decodeJson, encodeJson } from '../../state/encoding.js';
import { KEYS } from '../../state/keys.js';
import { StateFolder } from '../../state/state-folder.js';
import { Store } from '../../state/store.js';
import type { HeldPart } from '../folder/parts.js';
import type { Ledger } from '../folder/target.js';
import type { SentMark } from './adapter/update-sender.js';

export interface SentTable {
  readonly columns: readonly string[];
  readonly stamp?: string;
  /** The ids and stamps of the parts that it was made of. */
  readonly parts?: readonly (readonly [id: string, stamp: string])[];
}

const TABLE = 'sent:';
const SETTINGS = 'settings';
const MARK = 'mark';
const STORED_SETTINGS = ['include', 'exclude', 'files', ...FILE_OPTION_NAMES] as const;

export class PublishLedger implements Ledger {
  readonly directory: string;
  readonly settings: ReadSettings;
  readonly filter: ColumnFilter;
  readonly #store: Store;
  readonly #tables = new Map<string, SentTable>();

  private constructor(directory: string, store: Store, given: Partial<ReadSettings>) {
    this.directory = directory;
    this.#store = store;
    const stored = this.#read<ReadSettings>(SETTINGS) ?? DEFAULT_SETTINGS;
    const chosen = STORED_SETTINGS.map((name) => [name, given[name] ?? stored[name]]);
    this.settings = Object.fromEntries(chosen);
    this.filter = new ColumnFilter(this.settings);
    store.set(SETTINGS, encodeJson(this.settings));
  }

  /** Each destination has a store of its own below `state`, apart from an index's and its lock. */
  static async open(
    state: string,
    destination: { cluster: string; topic: string; prefix: string },
    settings: Partial<ReadSettings>,
  ): Promise<PublishLedger> {
    const { cluster, topic, prefix } = destination;
    const name = createHash('sha256').update(JSON.stringify([cluster, topic, prefix]));
    const path = join(state, 'published', name.digest('hex').slice(0, 24));
    const folder = await StateFolder.locate(path, true);
    const store = await Store.open(folder, 'joinwatch publish');
    try {
      const ledger = new PublishLedger(await realpath(state), store, settings);
      for await (const page of store.pages(TABLE)) {
        for (const [key, bytes] of page)
          ledger.#tables.set(key.slice(TABLE.length), decodeJson(bytes));
      }
      await store.commit();
      if (!folder.sealed) await folder.seal();
      return ledger;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  /** Where the last message went. */
  get mark(): SentMark | undefined {
    return this.#read(MARK);
  }

  tablesOf(): Map<string, string | undefined> {
    return new Map([...this.#tables].map(([table, { stamp }]) => [table, stamp]));
  }

  /** Only the service knows whether another source has a table of that name. */
  ownerOf(): undefined {
    return undefined;
  }

  columnsOf(table: string): string[] {
    return [...(this.#tables.get(table)?.columns ?? [])];
  }

  record(key: string): Uint8Array | undefined {
    return this.#store.committed(KEYS.record(key));
  }

  async *records(prefix: string): AsyncGenerator<[key: string, value: Uint8Array][]> {
    for await (const page of this.#store.pages(KEYS.record(prefix)))
      yield page.map(([key, value]) => [key.slice(KEYS.record('').length), value]);
  }

  /** The parts of a table without a stamp all count as changed. */
  partsOf(table: string): Map<string, HeldPart> {
    const sent = this.#tables.get(table);
    return new Map(
      sent?.parts?.map(([id, stamp]) => [id, { stamp: sent.stamp ? stamp : '', size: 0 }]),
    );
  }

  /** Makes every file count as changed. The columns stay listed, so that they can be dropped. */
  async forgetStamps(): Promise<void> {
    this.#store.set(MARK, undefined);
    await this.write(
      new Map([...this.#tables].map(([table, { columns, parts }]) => [table, { columns, parts }])),
    );
  }

  /** One durable write. A table without an entry is forgotten. */
  async write(
    tables: ReadonlyMap<string, SentTable | undefined>,
    records: readonly RecordWrite[] = [],
    mark?: SentMark,
  ): Promise<void> {
    for (const [table, sent] of tables) {
      this.#store.set(TABLE + table, sent && encodeJson(sent));
      if (sent === undefined) this.#tables.delete(table);
      else this.#tables.set(table, sent);
    }
    for (const { key, value } of records) this.#store.set(KEYS.record(key), value);
    if (mark !== undefined) this.#store.set(MARK, encodeJson(mark));
    await this.#store.commit();
  }

  close(): Promise<void> {
    return this.#store.close();
  }

  #read<Value>(key: string): Value | undefined {
    const bytes = this.#store.committed(key);
    return bytes && decodeJson<Value>(bytes);
  }
}
