/** What sources and sinks keep in the state for themselves, as JSON. */
import type { RecordWrite } from '../model/batch.js';
import { UPDATES_SOURCE } from '../model/source.js';
import type { Engine } from '../operators/engine.js';
import { decodeJson, encodeJson } from '../state/encoding.js';

export function readRecord<Value>(engine: Engine, key: string): Value | undefined {
  const bytes = engine.record(key);
  return bytes === undefined ? undefined : decodeJson<Value>(bytes);
}

export function recordOf(key: string, value: unknown): RecordWrite {
  return { key, value: encodeJson(value) };
}

/** Commits records with no change to the data. */
export async function commitRecords(engine: Engine, records: RecordWrite[]): Promise<void> {
  if (records.length === 0) return;
  await engine.submit({ source: UPDATES_SOURCE, cause: 'data', changes: [], records });
}
