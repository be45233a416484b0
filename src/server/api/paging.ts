/**
 * A cursor is the names of the last item sent, and a page is what follows them by name. So whatever
 * is there throughout comes exactly once, however the rest changes, and the server keeps nothing.
 */
import { ApiError } from './errors.js';
import { API_LIMITS } from './limits.js';

export type Key = readonly string[];

export interface PageQuery {
  readonly limit?: number;
  readonly cursor?: string;
}

export const PAGE_PARAMETERS = {
  limit: {
    type: 'integer',
    minimum: 1,
    maximum: API_LIMITS.pageItems,
    description: `The most items in a page; ${API_LIMITS.defaultPageItems} by default.`,
  },
  cursor: { type: 'string', description: 'The `next` of the page before.' },
};

/** `itemsFrom` gives items in the order of their keys. It may skip any that precede the key. */
export function pageOf<Item>(
  { limit = API_LIMITS.defaultPageItems, cursor }: PageQuery,
  keyLength: number,
  keyOf: (item: Item) => Key,
  itemsFrom: (after: Key | undefined) => Iterable<Item>,
): { items: Item[]; next?: string } {
  const after = cursor === undefined ? undefined : readCursor(cursor, keyLength);
  const items: Item[] = [];
  for (const item of itemsFrom(after)) {
    if (items.length === 0 && after !== undefined && !follows(keyOf(item), after)) continue;
    if (items.length === limit) return { items, next: cursorOf(keyOf(items[limit - 1])) };
    items.push(item);
  }
  return { items };
}

function follows(key: Key, other: Key): boolean {
  const at = key.findIndex((name, place) => name !== other[place]);
  return at >= 0 && key[at] > other[at];
}

function cursorOf(key: Key): string {
  return Buffer.from(JSON.stringify(key)).toString('base64url');
}

function readCursor(cursor: string, keyLength: number): Key {
  try {
    const key: unknown[] = JSON.parse(Buffer.from(cursor, 'base64url').toString());
    if (key.length === keyLength && key.every((name) => typeof name === 'string')) return key;
  } catch {
    // It is refused below, like any other that is not a key.
  }
  throw new ApiError('invalid-request', '"cursor" is not the "next" of a page of this list');
}
