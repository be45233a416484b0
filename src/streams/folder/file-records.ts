/**
 * Which tables a file gave, where that is not just the one of its own name: a workbook's sheets, or
 * none at all. A record only points at tables. Their own stamps say whether they are current.
 */
import type { RecordWrite } from '../../model/batch.js';
import { decodeJson, encodeJson } from '../../state/encoding.js';
import type { Ledger } from './target.js';

export interface FileRecord {
  readonly stamp: string;
  readonly tables: readonly string[];
}

/** Sets the record of a file, which is named as its one table would be, or deletes it. */
export function fileRecordWrite(source: string, file: string, record?: FileRecord): RecordWrite {
  return { key: prefixOf(source) + JSON.stringify(file), value: record && encodeJson(record) };
}

export async function fileRecordsOf(
  ledger: Ledger,
  source: string,
): Promise<Map<string, FileRecord>> {
  const prefix = prefixOf(source);
  const records = new Map<string, FileRecord>();
  for await (const page of ledger.records(prefix)) {
    for (const [key, bytes] of page)
      records.set(JSON.parse(key.slice(prefix.length)), decodeJson(bytes));
  }
  return records;
}

function prefixOf(source: string): string {
  return `file:${JSON.stringify(source)}:`;
}
