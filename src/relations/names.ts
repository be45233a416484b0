/**
 * What a column's name says of it. Names agree when something that `from` seeks is something that
 * `to` offers, so the same strings also serve to look candidates up (name-index.ts).
 */
import { playersOf } from './roles.js';
import { type TableTraits, tableTraitsOf } from './table-traits.js';
import * as vocabulary from './vocabulary.js';
import { abbreviates, endsInPlural, isNumber, wordsOf } from './words.js';

const { KEY_WORDS, NUMBER_WORDS, CODE_WORDS, LABEL_WORDS, ROW_WORDS, TIME_WORDS } = vocabulary;

/** How well two names agree. A match is as good as the weaker of its two readings. */
export const Agreement = {
  none: 0,
  /** With the end of a table's name: `type_id`, `payment_types.id`. */
  vague: 1,
  /** Through a role or an abbreviation: `manager_id`, `staff.id`. */
  role: 2,
  /** With the end of `from`'s name: `billing_address_id`, `addresses.id`. */
  ending: 3,
  full: 4,
} as const;

/** How surely a column is named for its own table. */
export const Home = {
  none: 0,
  /** `customers.custkey`. */
  abbreviated: 1,
  /** `sales_territories.territory_id`. */
  ending: 2,
  /** `customers.id`, `customers.customer_id`. */
  full: 3,
} as const;

/** `customerid` is two words, but `valid` is one. */
const GLUED_KEY = /^(.{3,}?)(uuid|id|key|code|num|number|nummer|nr)$|^(.{2,}[^aiou])(no)$/;
/** `emp` and `cust` may stand for a table; a longer start of its name is another word. */
const ABBREVIATION_LENGTHS = [3, 4];

/** What a name says that the values are. The first three are written like keys. */
type Meaning =
  | 'key'
  /** `seat_number`: a key, or a mere ordinal. */
  | 'number'
  /** `year_id`: a key only where there is a table of them. */
  | 'period'
  | 'label'
  | 'row'
  | 'time'
  | 'amount'
  | 'grade'
  | 'nothing';

export interface Reading {
  readonly name: string;
  readonly agreement: number;
}

export interface NameTraits {
  readonly table: TableTraits;
  readonly says: Meaning;
  /** It is written like an identifier: `id`, `customer_no`, `sku`. */
  readonly keyLike: boolean;
  /** It is a code that the world gives out, and so belongs to no table: `isbn`. */
  readonly natural: boolean;
  readonly home: number;
  /** It is named for a part of its table's name, as `order_id` is in `order_notes`: a guest there. */
  readonly guest: boolean;
  /** What it may refer to. */
  readonly seeks: readonly Reading[];
  /** What it may be referred to as. */
  readonly offers: readonly Reading[];
  /** A bit for each reading, so that most pairs of names are told apart in one step. */
  readonly seekBits: number;
  readonly offerBits: number;
}

export function nameTraitsOf(tableName: string, column: string): NameTraits {
  const table = tableTraitsOf(tableName);
  const all: string[] = [];
  for (const word of wordsOf(column)) all.push(...unglue(word));
  const prefixed = hasTablePrefix(all, table);
  const words = prefixed ? all.slice(1) : all;
  const says = meaningOf(words, column);
  const keyLike = says === 'key' || says === 'number' || says === 'period';
  const subject = keyLike ? words.filter((word, at) => !isMarker(word, at, words)) : words;
  const bare = keyLike ? subject.length === 0 : says === 'label' && subject.length === 1;
  const home = bare ? Home.full : homeOf(subject, table.subject);
  const own = readings(Agreement.full, [(bare ? table.subject : subject).join('')]);
  const refers = !bare && (keyLike || says === 'nothing');
  const seeks = refers ? own.concat(referents(subject, table, keyLike, home)) : own;
  const offers = home === Home.none ? own : [...own, ...namesOfTable(table.subject)];
  if (bare && prefixed) offers.push({ name: all[0], agreement: Agreement.full });
  const guest = home === Home.none && table.subject.includes(subject.at(-1) as string);
  const [seekBits, offerBits] = [bitsOf(seeks), bitsOf(offers)];
  const natural = subject.some((word) => CODE_WORDS.has(word));
  return { table, says, keyLike, natural, home, guest, seeks, offers, seekBits, offerBits };
}

export function agreement(from: NameTraits, to: NameTraits): number {
  if ((from.seekBits & to.offerBits) === 0) return Agreement.none;
  let best: number = Agreement.none;
  for (const sought of from.seeks) {
    for (const offered of to.offers) {
      if (sought.name !== offered.name) continue;
      // `price_group_id` and `user_groups` have only their ends in common.
      if (sought.agreement === Agreement.ending && offered.agreement === Agreement.vague) continue;
      best = Math.max(best, Math.min(sought.agreement, offered.agreement));
      if (best === Agreement.full) return best;
    }
  }
  return best;
}

function unglue(word: string): string[] {
  const whole = vocabulary.ONE_WORD.has(word) || CODE_WORDS.has(word) || KEY_WORDS.has(word);
  const glued = whole ? null : GLUED_KEY.exec(word);
  return glued === null ? [word] : [...wordsOf(glued[1] ?? glued[3]), glued[2] ?? glued[4]];
}

/** As in `l_orderkey` of `lineitem`. A whole word of the table's name is no such prefix. */
function hasTablePrefix(words: readonly string[], { subject }: TableTraits): boolean {
  const [first] = words;
  if (words.length < 2 || first.length > 3 || KEY_WORDS.has(first)) return false;
  if (first.length === 3 && (words.length === 2 || subject.includes(first))) return false;
  return abbreviates(first, subject.join('')) || (first.length === 1 && words.length > 2);
}

function isMarker(word: string, at: number, words: readonly string[]): boolean {
  if (KEY_WORDS.has(word)) return true;
  return at === words.length - 1 && NUMBER_WORDS.has(word);
}

function meaningOf(written: readonly string[], column: string): Meaning {
  const words = written.filter((word) => !isNumber(word));
  const has = (set: ReadonlySet<string>): boolean => words.some((word) => set.has(word));
  const last = words.at(-1) as string;
  const isRowWord = (word: string, at: number): boolean =>
    ROW_WORDS.has(word) || isMarker(word, at, words);
  if (words.length === 0 || (has(ROW_WORDS) && words.every(isRowWord))) return 'row';
  if (KEY_WORDS.has(last) && TIME_WORDS.has(words.at(-2) as string)) return 'period';
  if (KEY_WORDS.has(last) || CODE_WORDS.has(last)) return 'key';
  if (words.length > 1 && vocabulary.COUNTING_WORDS.has(words[0])) return 'amount';
  if (LABEL_WORDS.has(last)) return 'label';
  if (KEY_WORDS.has(words[0]) && last !== 'count') return 'key';
  if (has(vocabulary.AMOUNT_WORDS)) return 'amount';
  if (has(TIME_WORDS)) return 'time';
  if (NUMBER_WORDS.has(written.at(-1) as string)) return 'number';
  if (has(KEY_WORDS) || has(CODE_WORDS)) return 'key';
  // `rooms` counts rooms, where `room` may name one.
  if (endsInPlural(column)) return 'amount';
  return vocabulary.GRADE_WORDS.has(last) ? 'grade' : 'nothing';
}

function homeOf(subject: readonly string[], table: readonly string[]): number {
  const whole = subject.join('');
  if (whole === table.join('')) return Home.full;
  if (subject.at(-1) === table.at(-1) && endingsOf(table).includes(whole)) return Home.ending;
  const short = ABBREVIATION_LENGTHS.includes(whole.length) && !table.includes(whole);
  return short && abbreviates(whole, table.at(-1) ?? '') ? Home.abbreviated : Home.none;
}

/** What a name may point at, besides what it spells out. */
function referents(
  subject: readonly string[],
  table: TableTraits,
  keyLike: boolean,
  home: number,
): Reading[] {
  const words = subject.filter((word) => !isNumber(word));
  const last = words.at(-1);
  if (last === undefined) return [];
  const directed = words.length > 1 && vocabulary.PREPOSITIONS.has(last);
  const verb = directed ? (words.at(-2) as string) : undefined;
  const roles = home === Home.none ? [...playersOf(last), ...playersOf(verb ?? '')] : [];
  if (!keyLike) {
    const ending = vocabulary.PREPOSITIONS.has(words[0]) ? [words.slice(1).join('')] : [];
    return [...readings(Agreement.ending, ending), ...readings(Agreement.role, roles)];
  }
  // In `items`, `category_id` may be short for `item_category_id`.
  const qualified = table.subject
    .slice(0, 1)
    .flatMap((first) => [first + words.join(''), ...(words.length > 1 ? [first + last] : [])]);
  const short = ABBREVIATION_LENGTHS.includes(last.length) ? [`${last}.`] : [];
  return [
    ...readings(Agreement.ending, [...endingsOf(words), ...qualified]),
    ...readings(Agreement.full, words.length < subject.length ? [words.join('')] : []),
    ...readings(Agreement.role, [...roles, ...short]),
  ];
}

/** An abbreviation ends in a point, which keeps it from meeting a whole word. */
function namesOfTable(subject: readonly string[]): Reading[] {
  const whole = subject.join('');
  const lengths = ABBREVIATION_LENGTHS.filter((length) => length + 2 < whole.length);
  const starts = subject.length > 1 ? [] : lengths.map((length) => `${whole.slice(0, length)}.`);
  return [
    ...readings(Agreement.full, [whole]),
    ...readings(Agreement.role, starts),
    ...readings(Agreement.vague, endingsOf(subject)),
  ];
}

/** The last two words and the last one, where there are more. A bare number says nothing. */
function endingsOf(words: readonly string[]): string[] {
  return [2, 1]
    .filter((length) => length < words.length)
    .map((length) => words.slice(-length).join(''))
    .filter((ending) => !/^\d+$/.test(ending));
}

function readings(agreement: number, names: readonly string[]): Reading[] {
  return names.map((name) => ({ name, agreement }));
}

function bitsOf(list: readonly Reading[]): number {
  let bits = 0;
  for (const { name } of list) {
    let sum = 0;
    for (let at = 0; at < name.length; at++) sum = (sum * 7 + name.charCodeAt(at)) % 30;
    bits |= 1 << sum;
  }
  return bits;
}
