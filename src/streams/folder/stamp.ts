/**
 * A stamp says that a file need not be read again. That is safe because a read starts only once the
 * file system's clock has moved on from the version seen, so any later write gives another version,
 * and counts only if the version is still the same at its end. No two clocks are ever compared.
 */
import { createHash } from 'node:crypto';
import type { BigIntStats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import { FILE_OPTION_NAMES, FileRules, type ReadSettings } from '../../model/file-options.js';
import { READER_VERSION } from '../../tables/formats.js';
import { systemRejection, type Table, type Unreadable } from '../../tables/read-table.js';

/** Kernels stamp files from a clock that ticks every 1 to 16 ms. FAT keeps only even seconds. */
const FINE_TICK_MILLISECONDS = 25;
const COARSE_TICK_MILLISECONDS = 2025;
const READ_ATTEMPTS = 3;
/** In a fixed order, and without `path`, which only says that a rule applies. */
const RULE_KEYS = ['sheet', 'column', ...FILE_OPTION_NAMES];

export interface FileVersion {
  /** Differs whenever the contents may. */
  readonly key: string;
  readonly bytes: number;
  /** When it last changed, by the file system's clock. */
  readonly changedAt: number;
  /** From when it may be read, by `performance.now()`. */
  readonly readableAt: number;
}

export function versionOf(stats: BigIntStats): FileVersion {
  const { size, mtimeNs, ctimeNs, ino } = stats;
  const coarse = mtimeNs % 1_000_000_000n === 0n && ctimeNs % 10_000_000n === 0n;
  return {
    key: [size, mtimeNs, ctimeNs, ino].map((figure) => figure.toString(36)).join(':'),
    bytes: Number(size),
    changedAt: Number(stats.ctimeMs),
    readableAt: performance.now() + (coarse ? COARSE_TICK_MILLISECONDS : FINE_TICK_MILLISECONDS),
  };
}

/** Stamps also cover all else that decides what a file gives: the reader, the patterns and its options. */
export function createStamper(
  settings: ReadSettings,
): (version: FileVersion, table: string) => string {
  const patterns = JSON.stringify([settings.include.toSorted(), settings.exclude.toSorted()]);
  const rulesOf = FileRules.finder(settings);
  const fingerprints = new Map<string, string>();
  return (version, table) => {
    const { file, narrower } = rulesOf(table);
    const options = JSON.stringify([file, narrower], RULE_KEYS);
    const fingerprint =
      fingerprints.get(options) ??
      createHash('sha256').update(patterns).update(options).digest('base64url').slice(0, 12);
    fingerprints.set(options, fingerprint);
    return `${READER_VERSION}:${fingerprint}:${version.key}`;
  };
}

export interface SteadyRead<Values> {
  readonly version: FileVersion;
  readonly outcome: Table<Values> | Unreadable;
}

/** Reads one version of a file, never a mix of two. Gives undefined if `signal` aborts. */
export async function readSteadily<Values>(
  path: string,
  seen: FileVersion,
  read: () => Promise<Table<Values> | Unreadable>,
  signal?: AbortSignal,
): Promise<SteadyRead<Values> | undefined> {
  let version = seen;
  try {
    for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
      const wait = version.readableAt - performance.now();
      if (wait > 0) await setTimeout(wait, undefined, { signal });
      const outcome = await read();
      const after = versionOf(await stat(path, { bigint: true }));
      if (after.key === version.key) return { version, outcome };
      version = after;
    }
  } catch (error) {
    if (signal?.aborted) return undefined;
    return { version, outcome: { rejection: systemRejection(path, error), transient: true } };
  }
  const message = 'it kept changing while it was being read';
  const rejection = { place: path, code: 'unreadable-file', message } as const;
  return { version, outcome: { rejection, transient: true } };
}
