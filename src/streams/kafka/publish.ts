/** Takes a folder's tables and sends them as updates, so that a service comes to hold what a scan would. */
import type { RefusedChange } from '../../model/batch.js';
import { JoinwatchError, quoted } from '../../model/errors.js';
import { DEFAULT_SETTINGS, type Settings } from '../../model/settings.js';
import type { Work } from '../../model/work.js';
import { runInSlices } from '../../operators/stage.js';
import { type CellTexts, cellTexts } from '../../tables/cell-texts.js';
import { ColumnCollector, decodeUtf8 } from '../../tables/column-collector.js';
import type { ValueForm } from '../../tables/format.js';
import { readTableAs, type Table, type Unreadable } from '../../tables/read-table.js';
import type { HeldPart } from '../folder/parts.js';
import type { FolderBatch, FolderChange, FolderTarget } from '../folder/target.js';
import { type SenderOptions, type SentMark, UpdateSender } from './adapter/update-sender.js';
import { PublishLedger, type SentTable } from './publish-ledger.js';
import { dropMessage, replaceMessages, USUAL_BYTES } from './publish-messages.js';

export interface PublishOptions extends SenderOptions {
  readonly state: string;
  readonly prefix: string;
  readonly settings: Partial<Settings>;
  readonly resend: boolean;
}

interface Message {
  readonly key: string;
  readonly value: Buffer;
}

/** Kafka's framing of a record, with a share of its batch's. */
const FRAMING_BYTES = 128;

export class Publisher implements FolderTarget<CellTexts> {
  readonly ledger: PublishLedger;
  readonly form: ValueForm<CellTexts>;
  /** How many have been sent. */
  messages = 0;
  readonly #sender: UpdateSender;
  readonly #topic: string;

  private constructor(sender: UpdateSender, ledger: PublishLedger, options: PublishOptions) {
    this.ledger = ledger;
    this.#sender = sender;
    this.#topic = options.topic.name;
    const { missing = DEFAULT_SETTINGS.missing } = options.settings;
    this.form = cellTexts({ caseSensitive: false, missing });
  }

  static async open(options: PublishOptions): Promise<Publisher> {
    const sender = await UpdateSender.open(options);
    const destination = {
      cluster: sender.cluster,
      topic: options.topic.name,
      prefix: options.prefix,
    };
    let ledger: PublishLedger | undefined;
    try {
      ledger = await PublishLedger.open(options.state, destination, options.settings);
      const publisher = new Publisher(sender, ledger, options);
      const remade = await publisher.#isTopicRemade();
      if (remade) options.warn(`${quoted(destination.topic)} is a new topic, so all is sent again`);
      if (remade || options.resend) await ledger.forgetStamps();
      return publisher;
    } catch (error) {
      await Promise.all([sender.close(), ledger?.close()]);
      throw error;
    }
  }

  read(path: string, table: string, signal?: AbortSignal): Promise<Table<CellTexts> | Unreadable> {
    return readTableAs(this.form, path, { table, ...this.ledger.settings }, signal);
  }

  async partsOf(table: string): Promise<ReadonlyMap<string, HeldPart>> {
    return this.ledger.partsOf(table);
  }

  *absorb(into: CellTexts, from: CellTexts): Work {
    const collector = new ColumnCollector('', {
      add: (cells, decode) => into.add(cells, decode),
      addTyped: (cells) => into.add(cells, decodeUtf8),
      finish: () => into.finish(),
    });
    for (const [text, count] of from) {
      collector.addTyped(text, count);
      if (collector.isFull) yield* collector.flush();
    }
    yield* collector.finish();
  }

  async submit(
    { changes, records }: FolderBatch<CellTexts>,
    taken: (refused: readonly RefusedChange[]) => void,
  ): Promise<void> {
    if (await this.#isTopicRemade()) {
      const message = `the topic ${quoted(this.#topic)} is gone or was made again; start publish again to send everything`;
      throw new JoinwatchError('kafka-failed', message);
    }
    const refused: RefusedChange[] = [];
    const messages: Message[] = [];
    const during = new Map<string, SentTable>();
    const after = new Map<string, SentTable | undefined>();
    for (const [position, change] of changes.entries()) {
      const { table } = change;
      try {
        for (const value of await runInSlices(this.#encode(change)))
          messages.push({ key: table, value });
      } catch (error) {
        if (!(error instanceof JoinwatchError)) throw error;
        refused.push({ change: position, error });
        continue;
      }
      const columns = change.op === 'load' ? change.columns.map(({ name }) => name) : [];
      const parts = change.op === 'load' && change.parts ? [...change.parts] : undefined;
      const ids = new Set([
        ...this.ledger.partsOf(table).keys(),
        ...(parts ?? []).map(([id]) => id),
      ]);
      during.set(table, {
        columns: [...new Set([...this.ledger.columnsOf(table), ...columns])],
        parts: ids.size > 0 ? Array.from(ids, (id) => [id, '']) : undefined,
      });
      after.set(table, change.op === 'load' ? { columns, stamp: change.stamp, parts } : undefined);
    }
    await this.ledger.write(during, records);
    await this.ledger.write(after, [], await this.#send(messages));
    taken(refused);
  }

  async close(): Promise<void> {
    await Promise.all([this.#sender.close(), this.ledger.close()]);
  }

  async #isTopicRemade(): Promise<boolean> {
    const { mark } = this.ledger;
    return mark !== undefined && !(await this.#sender.holds(mark));
  }

  /** All of a table's messages are made before any is sent, so that it is refused whole. */
  *#encode(change: FolderChange<CellTexts>): Work<Buffer[]> {
    const { table } = change;
    if (change.op === 'drop') return [dropMessage(table)];
    if (change.op === 'part')
      throw new Error('a part was given to a target that takes tables whole');
    const gone = new Set(this.ledger.columnsOf(table));
    const replaces: Buffer[][] = [];
    for (const column of change.columns) {
      gone.delete(column.name);
      replaces.push(yield* replaceMessages(table, column, this.#sender.limitBytes));
      yield;
    }
    return [...replaces.flat(), ...[...gone].map((column) => dropMessage(table, column))];
  }

  async #send(messages: readonly Message[]): Promise<SentMark | undefined> {
    const room = Math.min(USUAL_BYTES, this.#sender.limitBytes);
    let mark: SentMark | undefined;
    for (let next = 0; next < messages.length; ) {
      const first = next;
      let bytes = 0;
      do bytes += sizeOf(messages[next++]);
      while (next < messages.length && bytes + sizeOf(messages[next]) <= room);
      mark = await this.#sender.send(messages.slice(first, next));
      this.messages += next - first;
    }
    return mark;
  }
}

function sizeOf({ key, value }: Message): number {
  return Buffer.byteLength(key) + value.length + FRAMING_BYTES;
}
