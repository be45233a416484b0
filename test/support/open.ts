import { onTestFinished } from 'vitest';
import { openIndex } from '../../src/index.js';
import { temporaryDirectory } from './temporary.js';

/** An index that is closed when the test ends, in a temporary state unless one is given. */
export async function open(options = {}) {
  const index = await openIndex({ state: temporaryDirectory(), ...options });
  onTestFinished(() => index.close());
  return index;
}

export function replace(table, column, values) {
  return { op: 'replace' as const, table, column, values };
}

export function numbers(first, last) {
  return Array.from({ length: last - first + 1 }, (_, at) => first + at);
}

export function words(first, last) {
  return numbers(first, last).map((number) => `word ${number}`);
}

export function nameOf({ from, to }) {
  return `${from.table}.${from.column} > ${to.table}.${to.column}`;
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}
