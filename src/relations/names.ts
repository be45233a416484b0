/**
 * What a column's name says of it. Names agree when something that `from` seeks is something that
 * `to` offers, so the same strings also serve to look candidates up (name-index.ts).
 */
import { playersOf } from './roles.js';
import { subjectOf, wordSet, wordsOf } from './words.js';

/** Words that only say "this identifies something". */
const KEY_WORDS = wordSet('id key code cd no nr ref pk fk sk uuid guid identifier number num');
/** Words that are identifiers in themselves. */
const CODE_WORDS = wordSet('zip zipcode postcode postal sku isbn issn ean upc gtin fips iban vin');
const LABEL_WORDS = wordSet('name title label');
/** Words for the place of a row in its file. */
const ROW_WORDS = wordSet('row rowname rownum index idx unnamed column x n obs seq line');
/** Words for amounts and times, whose integers fall inside one another by nature. */
const AMOUNT_WORDS = wordSet(`
  count total sum amount quantity qty size length width height weight age price cost value score rank
  rating level order position percent rate year month week day hour minute second time date of per`);
/** `customerid` is two words, but `valid` is one. */
const GLUED_KEY = /^(.{3,}?)(id|key|code)$/;
const ONE_WORD = wordSet(
  'valid invalid unpaid prepaid solid fluid liquid hybrid rapid humid lipid covid hockey turkey',
);

export interface NameTraits {
  /** It is written like an identifier: `id`, `customer_no`, `sku`. */
  readonly keyLike: boolean;
  /** It is named for its own table: `customers.id`, `customers.customer_id`. */
  readonly home: boolean;
  /** It names an amount, a time or a row number. */
  readonly amountLike: boolean;
  /** What it may refer to, the fullest reading first: `managerstaff`, `staff`. */
  readonly seeks: readonly string[];
  /** What it may be referred to as, the fullest reading first. */
  readonly offers: readonly string[];
}

export function nameTraitsOf(table: string, column: string): NameTraits {
  const words = wordsOf(column).flatMap(unglue);
  const counts = words.length > 1 && /^(?:num|number|no|n)$/.test(words[0]);
  const marked = !counts && words.some((word) => KEY_WORDS.has(word));
  const keyLike = marked || words.some((word) => CODE_WORDS.has(word));
  const rest = marked ? words.filter((word) => !KEY_WORDS.has(word)) : words;
  if (
    rest.every((word) => ROW_WORDS.has(word) || /^\d+$/.test(word)) &&
    (rest.length > 0 || !marked)
  ) {
    const whole = [words.join('')];
    return { keyLike: false, home: false, amountLike: true, seeks: whole, offers: whole };
  }
  if (rest.length === 0 || (rest.length === 1 && LABEL_WORDS.has(rest[0]))) {
    const offers = endingsOf(subjectOf(table));
    return { keyLike, home: true, amountLike: false, seeks: offers.slice(0, 1), offers };
  }
  // One letter in front stands for the table, as in `c_custkey`.
  const subject = rest.length > 1 && rest[0].length === 1 ? rest.slice(1) : rest;
  const whole = subject.join('');
  const home = endingsOf(subjectOf(table)).includes(whole);
  return {
    keyLike,
    home,
    amountLike: !keyLike && (counts || subject.some((word) => AMOUNT_WORDS.has(word))),
    seeks: [
      ...(keyLike ? endingsOf(subject) : [whole]),
      ...(home ? [] : playersOf(subject.at(-1) as string)),
    ],
    offers: [whole],
  };
}

/** 2 when the fullest readings agree, 1 when any do, 0 when none does. */
export function agreement(from: NameTraits, to: NameTraits): number {
  const { seeks } = from;
  const { offers } = to;
  for (let i = 0; i < seeks.length; i++) {
    for (let j = 0; j < offers.length; j++) {
      if (seeks[i] === offers[j]) return i + j === 0 ? 2 : 1;
    }
  }
  return 0;
}

function unglue(word: string): string[] {
  const glued =
    ONE_WORD.has(word) || CODE_WORDS.has(word) || KEY_WORDS.has(word) ? null : GLUED_KEY.exec(word);
  return glued === null ? [word] : [...wordsOf(glued[1]), glued[2]];
}

/** All the words joined, then the last two, then the last. A bare number says nothing. */
function endingsOf(words: readonly string[]): string[] {
  const endings = [words, words.slice(-2), words.slice(-1)].map((ending) => ending.join(''));
  return [...new Set(endings)].filter((ending, at) => at === 0 || !/^\d+$/.test(ending));
}
