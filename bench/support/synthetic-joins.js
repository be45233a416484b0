/**
 * Generated pairs of tables with known answers. The first four follow the descriptions in section
 * 4.7 of Zhu's thesis. Every name in them is made of random syllables.
 */
import { seededRandom } from './random.js';

const SYLLABLES = [...'bcdfghjklmnprstvwz'].flatMap((first) =>
  ['a', 'e', 'i', 'o', 'u', 'an', 'er', 'il', 'os'].map((rest) => first + rest),
);

export function tableOf(columns, records) {
  const cells = columns.map((_, at) => records.map((record) => String(record[at])));
  return { columns, cells, count: records.length };
}

export function drawing(seed) {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (list) => list[below(list.length)];
  const word = () => Array.from({ length: 2 + below(2) }, () => pick(SYLLABLES)).join('');
  const name = () => word().replace(/^./, (letter) => letter.toUpperCase());
  const digits = (count) => Array.from({ length: count }, () => below(10)).join('');
  const typo = (text) => {
    const at = 1 + below(text.length - 2);
    return `${text.slice(0, at)}x${text.slice(at + 1)}`;
  };
  // A vocabulary, so that words recur as they do in real names and titles.
  const [firsts, lasts, words] = [200, 2000, 20_000].map((length) => Array.from({ length }, name));
  const [first, last] = [() => pick(firsts), () => pick(lasts)];
  const title = () => Array.from({ length: 3 + below(4) }, () => pick(words)).join(' ');
  return { below, pick, word, name, digits, typo, first, last, title };
}

/**
 * `make(draw, row)` gives a row of each table, or null for a table that lacks it. A row whose key,
 * the first cell on the right, is taken is drawn again. The right table is shuffled.
 */
export function generated({ left, right, make }, count, seed = 1) {
  const draw = drawing(seed);
  const [lefts, rights, taken] = [[], [], new Set()];
  for (let row = 0; row < count; ) {
    const [a, b] = make(draw, row);
    if (b && taken.has(b[0])) continue;
    if (b) taken.add(b[0]);
    if (b) rights.push({ cells: b, partner: a ? lefts.length : -1 });
    if (a) lefts.push(a);
    row++;
  }
  for (let at = rights.length - 1; at > 0; at--) {
    const other = draw.below(at + 1);
    [rights[at], rights[other]] = [rights[other], rights[at]];
  }
  const pairs = rights.flatMap(({ partner }, at) => (partner < 0 ? [] : [`${partner},${at}`]));
  const cells = rights.map((row) => row.cells);
  return { left: tableOf(left, lefts), right: tableOf(right, cells), wanted: new Set(pairs) };
}

export const two = (number) => String(number).padStart(2, '0');

/** One title in `oneIn` has a wrong letter on the right, which only the fuzzy step can mend. */
export function citations(oneIn = Infinity) {
  return {
    left: ['authors', 'title', 'year'],
    right: ['citation'],
    make: (draw, row) => {
      const [authors, title] = [`${draw.first()} ${draw.last()}`, draw.title()];
      const year = 1970 + draw.below(50);
      const written = (row + 1) % oneIn === 0 ? draw.typo(title) : title;
      return [[authors, title, year], [`${authors}. ${written}. ${year}`]];
    },
  };
}

export const THESIS_CASES = {
  'user ids': {
    left: ['first', 'middle', 'last'],
    right: ['login'],
    make: (draw) => {
      const [first, middle, last] = [draw.first(), draw.first(), draw.last()];
      return [[first, middle, last], [(first[0] + middle[0] + last.slice(0, 6)).toLowerCase()]];
    },
  },
  times: {
    left: ['second', 'minute', 'hour'],
    right: ['time'],
    make: (draw) => {
      const [second, minute, hour] = [draw.below(60), draw.below(60), draw.below(24)];
      return [[second, minute, hour], [`${hour}:${minute}:${second}`]];
    },
  },
  'joined names': {
    left: ['first', 'last'],
    right: ['name'],
    make: (draw) => {
      const [first, last] = [draw.first(), draw.last()];
      return [[first, last], [first + last]];
    },
  },
  citations: citations(),
};
