/** Ways in which people write one key differently. `least` is the recall asked for, if not 1. */
import { two } from '../../bench/support/synthetic-joins.js';

const person = (draw) => [draw.first(), draw.last()];
const date = (draw) => [1990 + draw.below(30), 1 + draw.below(12), 1 + draw.below(28)];
const keyed = (make, more = {}) => ({
  left: ['a'],
  right: ['b'],
  make: (draw, row) => make(draw, row).map((cell) => (cell === null ? null : [cell])),
  ...more,
});

export const CASES = {
  'surname first': keyed((draw, row) => {
    const [first, last] = person(draw);
    const given = row % 4 === 0 ? `${first} ${draw.first()[0]}.` : first;
    return [`${given} ${last}`, `${last}, ${given} (${1900 + draw.below(99)}-)`];
  }),
  emails: keyed((draw) => {
    const [first, last] = person(draw);
    return [`${first} ${last}`, `${first[0]}${last}@example.org`.toLowerCase()];
  }),
  'emails in two styles': keyed((draw, row) => {
    const [first, last] = person(draw);
    return [`${first} ${last}`, `${row % 3 ? `${first}.` : first[0]}${last}@example.org`];
  }),
  'phone numbers': keyed((draw) => {
    const [a, b, c] = [200 + draw.below(700), draw.digits(3), draw.digits(4)];
    return [`(${a}) ${b}-${c}`, `+1${a}${b}${c}`];
  }),
  'phone numbers in mixed formats': keyed((draw, row) => {
    const [a, b, c] = [200 + draw.below(700), draw.digits(3), draw.digits(4)];
    const formats = [`(${a}) ${b}-${c}`, `${a}.${b}.${c}`, `${a} ${b}${c}`, `${a}/${b} ${c}`];
    return [formats[row % 4], `${a}-${b}-${c}`];
  }),
  dates: keyed((draw) => {
    const [year, month, day] = date(draw);
    return [`${month}/${day}/${year}`, `${year}-${two(month)}-${two(day)}`];
  }),
  'dates without marks': keyed((draw) => {
    const [year, month, day] = date(draw);
    return [`${two(day)}.${two(month)}.${year}`, `${year}${two(month)}${two(day)}`];
  }),
  'dates in three columns': {
    left: ['year', 'month', 'day'],
    right: ['date'],
    make: (draw) => {
      const [year, month, day] = date(draw);
      return [[year, month, day], [`${year}-${two(month)}-${two(day)}`]];
    },
  },
  'padded codes': keyed((_, row) => [1001 + row, `INV-00${1001 + row}`]),
  'codes with two prefixes': keyed((draw) => {
    const code = draw.digits(6);
    return [`SKU-${code}`, `item_${code}_v1`];
  }),
  'bracketed notes': keyed((draw, row) => {
    const title = draw.title();
    return [title, row % 3 ? `${title} (${draw.word()})` : title];
  }),
  'footnote marks': keyed((draw, row) => {
    const name = person(draw).join(' ');
    return [name, name + ['', '[1]', '*', '[note 2]', '†'][row % 5]];
  }),
  addresses: keyed((draw) => {
    const user = draw.word();
    return [`${user}@example.org`, `https://www.example.org/people/~${user}/index.html`];
  }),
  'notes on both sides': keyed((draw) => {
    const name = person(draw).join(' ');
    return [`${name} [${draw.word()}]`, `${draw.digits(3)}: ${name}; ${draw.word()}`];
  }),
  accents: keyed((draw) => {
    const name = person(draw).join(' ');
    return [name.replaceAll('e', 'é').replaceAll('u', 'ü'), name];
  }),
  'a typo in a few': keyed(
    (draw, row) => {
      const [first, last] = person(draw);
      return [`${first} ${last}`, `${row % 8 ? last : draw.typo(last)}, ${first}`];
    },
    { least: 0.97 },
  ),
  'a typo in each': keyed(
    (draw) => {
      const title = draw.title();
      return [title, draw.typo(title)];
    },
    { least: 0.97 },
  ),
  'strangers who share a surname': keyed((draw, row) => {
    const [first, last] = [draw.name(), `Mac${'abcdefghijklmnopqrstuvwxyz'[(row >> 2) % 26]}inley`];
    return [row % 4 === 0 ? null : `${first} ${last}`, row % 4 === 1 ? null : `${last}, ${first}`];
  }),
  'neighbouring numbers': keyed(
    (_, row) => [
      row % 10 === 0 ? null : `Warehouse North, bay ${100 + row}`,
      row % 10 === 1 ? null : `bay ${100 + row} (Warehouse North)`,
    ],
    { on: { left: ['a'], right: ['b'] } },
  ),
  'characters beyond the BMP': keyed((draw) => {
    const name = draw.word();
    return [`𠮷${name}😀 ${draw.digits(2)}`, `${name}😀`];
  }),
};
