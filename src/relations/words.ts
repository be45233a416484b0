/** Splitting names into comparable words. The word lists are English; other names match as written. */

const WORD = /\p{Lu}{2,}s(?!\p{Ll})|\p{Lu}+(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}\p{Lm}\p{M}]+|\p{N}+/gu;
const ASCII_WORD = /[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g;
const NOT_ASCII = /[\u0080-\uffff]/;

/** Irregular plurals, and other ways to write a word than by how it starts. */
const SPELT_OUT = new Map(
  `people:person children:child men:man women:woman ids:id skus:sku menus:menu indices:index
  dept:department acct:account mgr:manager txn:transaction usr:user grp:group ctry:country
  whse:warehouse pmt:payment msg:message pkg:package addr:address dest:destination
  calendar:date`
    .split(/\s+/)
    .map((entry) => entry.split(':') as [string, string]),
);

export function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.trim().split(/\s+/).map(stem));
}

/** `OrderLines`, `order_line` and `order lines` all give the same words. */
export function wordsOf(name: string): string[] {
  // Most names need no Unicode classes, which are several times slower.
  return (name.match(NOT_ASCII.test(name) ? WORD : ASCII_WORD) ?? []).map((word) =>
    stem(word.toLowerCase()),
  );
}

export function endsInPlural(name: string): boolean {
  return /(?:[^siu]s|children|people)$/i.test(name) && !/(?:species|series|alias)$/i.test(name);
}

/** Of a word from `wordsOf`, which is all digits or has none. */
export function isNumber(word: string): boolean {
  return word !== '' && word.charCodeAt(0) <= 0x39;
}

/** Whether `short` starts as `long` does and keeps some of its letters, in order: `ps`, `partsupp`. */
export function abbreviates(short: string, long: string): boolean {
  if (short[0] !== long[0]) return false;
  let kept = 0;
  for (let at = 0; at < long.length; at++) if (long[at] === short[kept]) kept++;
  return kept === short.length;
}

/** Gives a noun and its plural the same form, which need not be a word: `movy`, `warehous`. */
function stem(written: string): string {
  const word = SPELT_OUT.get(written) ?? written;
  if (word.length <= 3) return word;
  if (!word.endsWith('s') && !word.endsWith('e')) return word;
  if (/ies?$/.test(word)) return word.replace(/ies?$/, 'y');
  if (/(?:s|x|z|ch|sh)es?$/.test(word)) return word.replace(/es?$/, '');
  return /[^siu]s$/.test(word) ? word.slice(0, -1) : word;
}
