/**
 * The key layout. Numbers are fixed-width hexadecimal, so keys sort by them. docs/storage.md
 * describes each value.
 */

function hex(number: number, digits: number): string {
  return number.toString(16).padStart(digits, '0');
}

/** The keys that share a prefix and end in a number. */
function numbered(prefix: string, digits: number): NumberedKeys {
  return {
    prefix,
    of: (number) => prefix + hex(number, digits),
    numberOf: (key) => Number.parseInt(key.slice(prefix.length), 16),
  };
}

export interface NumberedKeys {
  readonly prefix: string;
  of(number: number): string;
  numberOf(key: string): number;
}

export const KEYS = {
  identity: 'm:identity',
  logPosition: 'm:log',
  table: numbered('t:', 6),
  column: numbered('c:', 6),
  sketch: numbered('s:', 6),
  ranking: { capped: numbered('r:', 6), pinned: numbered('u:', 6) },
  /** A pin or an ignored pair, by what it is about. */
  decision: (subject: string): string => `a:${subject}`,
  /** By the sequence of the chunk's first event. */
  events: numbered('e:', 14),
  /** Only the latest commit's is there. */
  commit: numbered('w:', 14),
  staging: numbered('p:', 8),
  finishedReplaces: numbered('d:', 8),
  part: (staging: number, index: number): string => `q:${hex(staging, 8)}${hex(index, 5)}`,
  block: (column: number, run: number, block: number): string =>
    `b:${hex(column, 6)}${hex(run, 2)}${hex(block, 6)}`,
  /** Sources choose their own keys, below this prefix. */
  record: (key: string): string => `x:${key}`,
} as const;

/** What `KEYS.block` was given, if this is a block's key. */
export function numbersOfBlock(
  key: string,
): { column: number; run: number; number: number } | undefined {
  if (!key.startsWith('b:')) return undefined;
  const at = (start: number, end?: number): number => Number.parseInt(key.slice(start, end), 16);
  return { column: at(2, 8), run: at(8, 10), number: at(10) };
}

/** The number of the replace, if this is the key of one of its parts. */
export function stagingOfPart(key: string): number | undefined {
  return key.startsWith('q:') ? Number.parseInt(key.slice(2, 10), 16) : undefined;
}

/** For a message. A source's key may hold a cell's value. */
export function nameOfKey(key: string): string {
  return key.startsWith(KEYS.record('')) ? 'of a source' : key;
}
