/** What the first and last bytes of a file show, without reading it. */
import { open } from 'node:fs/promises';
import { isParquet } from './layout.js';
import type { FileVersion } from './stamp.js';

const PARQUET_MAGIC = /^PAR[1E]$/;
const LINED = /\.(csv|tsv|jsonl|ndjson)$/i;

/** A file that cannot be opened may be Parquet, and reading it will say why not. */
export async function mayBeParquet(path: string): Promise<boolean> {
  return PARQUET_MAGIC.test((await fourBytesAt(path, 0)) ?? 'PAR1');
}

/** Whether a file stops where its writer would not: within a line, or before Parquet's footer. */
export async function endsAbruptly(path: string, { bytes }: FileVersion): Promise<boolean> {
  if (!isParquet(path) && !LINED.test(path)) return false;
  const end = await fourBytesAt(path, Math.max(0, bytes - 4));
  if (end === undefined) return false;
  // UTF-16 and UTF-32 pad a line break with zeros.
  return !(isParquet(path) ? PARQUET_MAGIC : /[\r\n]$/).test(end.replaceAll('\0', ''));
}

async function fourBytesAt(path: string, position: number): Promise<string | undefined> {
  try {
    const file = await open(path);
    const reading = file.read(Buffer.alloc(4), 0, 4, position);
    const { buffer, bytesRead } = await reading.finally(() => file.close());
    return buffer.toString('latin1', 0, bytesRead);
  } catch {
    return undefined;
  }
}
