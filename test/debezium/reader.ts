/** A real engine behind a Debezium source, and messages as Connect's JSON converter writes them. */
import { expect, onTestFinished } from 'vitest';
import { createNormaliser } from '../../src/model/value.js';
import { Engine } from '../../src/operators/engine.js';
import { DebeziumSource } from '../../src/streams/debezium/source.js';
import { collect, columnDifference } from '../support/engine.js';
import { temporaryDirectory } from '../support/temporary.js';

export const TOPIC = 'shop.public.items';
export const UNAVAILABLE = '__debezium_unavailable_value';

export class Reader {
  readonly state = temporaryDirectory();
  readonly warnings: string[] = [];
  readonly rejected = [];
  readonly commits = [];
  engine: Engine;
  source: DebeziumSource;

  static async open(settings = {}, registry = undefined) {
    const reader = new Reader();
    await reader.restart(settings, registry);
    onTestFinished(() => reader.engine.close());
    return reader;
  }

  async restart(settings = {}, registry = undefined) {
    await this.engine?.close();
    this.engine = await Engine.open({ state: this.state, settings });
    const warn = (message) => this.warnings.push(message);
    this.source = await DebeziumSource.open(this.engine, { registry, warn });
  }

  async read(messages, topic = messages[0].topic) {
    for (let rest = messages; rest.length > 0; ) {
      const { taken, batch, rejected } = await this.source.decode(topic, rest);
      expect(taken).toBeGreaterThan(0);
      this.commits.push(await this.engine.submit(batch));
      this.rejected.push(...rejected.map(({ error }) => error));
      rest = rest.slice(taken);
    }
  }

  /** Each of these columns holds exactly these cells, as often as they are given. */
  async expectColumns(columns, table = TOPIC) {
    const normalise = createNormaliser(this.engine.settings);
    const differences = [];
    for (const [column, cells] of Object.entries(columns)) {
      const counts = new Map();
      for (const value of cells.map(normalise)) {
        if (value !== undefined) counts.set(value, (counts.get(value) ?? 0) + 1);
      }
      // A column is made by its first value.
      if (counts.size === 0 && !this.engine.columnsOf(table).includes(column)) continue;
      differences.push(await columnDifference(this.engine, { table, column, counts }));
    }
    expect(differences.filter(Boolean)).toEqual([]);
  }

  /** The same, and the table has no other column. */
  async expectTable(columns, table = TOPIC) {
    await this.expectColumns(columns, table);
    expect(this.engine.columnsOf(table).filter((name) => !(name in columns))).toEqual([]);
  }

  async storedRows() {
    return (await collect(this.engine.records('dr:'))).flat();
  }
}

export function message(key, value, partition = 0) {
  const bytes = (each) =>
    each === null || Buffer.isBuffer(each)
      ? each
      : Buffer.from(typeof each === 'string' ? each : JSON.stringify(each));
  return { topic: TOPIC, partition, offset: 0, timestamp: 0, key: bytes(key), value: bytes(value) };
}

export function envelope(op, { before = null, after = null, ...source } = {}) {
  return { before, after, source: { version: '3', ts_ms: 1, ...source }, op };
}

/** An event for the row with this id, or with no key if it is null. */
export function event(op, id, { partition = 0, ...parts } = {}) {
  return message(id === null ? null : { id }, envelope(op, parts), partition);
}

export function withSchema(fields, payload) {
  const row = { type: 'struct', fields, optional: true };
  const parts = ['before', 'after'].map((field) => ({ ...row, field }));
  return { schema: { type: 'struct', fields: parts }, payload };
}
