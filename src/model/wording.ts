/** Numbers and names as messages give them. */
import { quoted } from './errors.js';

export function formatNumber(whole: number): string {
  return String(whole).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 table`, `4,837 tables`. */
export function countOf(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

const MAX_NAMES = 100;

export function listNames(names: readonly string[]): string {
  const rest =
    names.length > MAX_NAMES ? ` and ${formatNumber(names.length - MAX_NAMES)} more` : '';
  return names.length === 0 ? 'none' : names.slice(0, MAX_NAMES).map(quoted).join(', ') + rest;
}
