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
import { DEFAULT_SETTINGS, type Settings } from '../../model/settings.js';
import { decodeJson, encodeJson } from '../../state/encoding.js';
import { KEYS } from '../../state/keys.js';
import { StateFolder } from '../../state/state-folder.js';
import { Store } from '../../state/store.js';
import type { Ledger } from '../folder/target.js';
import type { SentMark } from './adapter/update-sender.js';

export type Patterns = Pick<Settings, 'include' | 'exclude'>;

export interface SentTable {
  readonly columns: readonly string[];
  readonly stamp?: string;
}

const TABLE = 'sent:';
const PATTERNS = 'patterns';
const MARK = 'mark';

export class PublishLedger implements Ledger {
  readonly directory: string;
  readonly settings: Patterns;
  readonly filter: ColumnFilter;
  readonly #store: Store;
  readonly #tables = new Map<string, SentTable>();

  private constructor(directory: string, store: Store, given: Partial<Patterns>) {
    this.directory = directory;
    this.#store = store;
    const stored = this.#read<Patterns>(PATTERNS) ?? DEFAULT_SETTINGS;
    this.settings = {
      include: given.include ?? stored.include,
      exclude: given.exclude ?? stored.exclude,
    };
    this.filter = new ColumnFilter(this.settings);
    store.set(PATTERNS, encodeJson(this.settings));
  }

  /** Each destination has a store of its own below `state`, apart from an index's and its lock. */
  static async open(
    state: string,
    destination: { cluster: string; topic: string; prefix: string },
    patterns: Partial<Patterns>,
  ): Promise<PublishLedger> {
    const { cluster, topic, prefix } = destination;
    const name = createHash('sha256').update(JSON.stringify([cluster, topic, prefix]));
    const path = join(state, 'published', name.digest('hex').slice(0, 24));
    const folder = await StateFolder.locate(path, true);
    const store = await Store.open(folder, 'joinwatch publish');
    try {
      const ledger = new PublishLedger(await realpath(state), store, patterns);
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

  /** Makes every file count as changed. The columns stay listed, so that they can be dropped. */
  async forgetStamps(): Promise<void> {
    this.#store.set(MARK, undefined);
    await this.write(
      new Map([...this.#tables].map(([table, { columns }]) => [table, { columns }])),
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
