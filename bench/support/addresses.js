/** Seeded names with addresses, whose words follow Zipf's law. Some repeat an earlier one, with slips. */
import { seededRandom } from './random.js';

const REPEATED_SHARE = 0.1;
const ONSETS = 'b c d f g h j k l m n p r s t v w z br ch cl gr sh st th tr'.split(' ');
const VOWELS = 'a a e e i o u ai ea ou'.split(' ');
const CODAS = ['', '', '', ...'n r s l t m ck ng rd'.split(' ')];
const ROADS = 'Street Road Avenue Lane Drive Court Way Place Boulevard Terrace'.split(' ');

export function addresses(count, seed = 1) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  const oneOf = (choices) => choices[below(choices.length)];
  const syllable = () => oneOf(ONSETS) + oneOf(VOWELS) + oneOf(CODAS);
  const word = () => {
    const letters = syllable() + syllable() + (random() < 0.2 ? syllable() : '');
    return letters[0].toUpperCase() + letters.slice(1);
  };
  /** The chance of rank r goes as 1 / (r + head): the larger the head, the flatter the top. */
  const zipf = (size, head, make) => {
    const values = Array.from({ length: size }, make);
    return () => values[Math.floor(head * (1 + size / head) ** random() - head)];
  };
  const first = zipf(5000, 20, word);
  const last = zipf(150_000, 50, word);
  const street = zipf(100_000, 50, word);
  const road = zipf(ROADS.length, 1, (_, at) => ROADS[at]);
  const house = zipf(20_000, 50, (_, at) => at + 1);
  const state = zipf(50, 5, () => word().slice(0, 2).toUpperCase());
  const town = zipf(20_000, 20, () => ({
    name: `${word()} ${state()}`,
    code: 10_000 + below(89_000),
  }));
  const fresh = () => {
    const flat = random() < 0.3 ? ` Apt ${house()}` : '';
    const { name, code } = town();
    return `${first()} ${last()}, ${house()} ${street()} ${road()}${flat}, ${name} ${code + below(4)}`;
  };
  const typo = (text, at = below(text.length)) =>
    text.slice(0, at) + oneOf(['', oneOf(VOWELS), text[at].repeat(2)]) + text.slice(at + 1);
  const slips = [
    typo,
    (text) => typo(typo(text)),
    (text) => text.toUpperCase(),
    (text) => text.replace(/^(\S+) (\S+),/, '$2, $1,'),
    (text) => text.replace(' ', ` ${word()[0]}. `),
    (text) => text.replace(/ \S+$/, ''),
  ];
  const lines = [];
  while (lines.length < count) {
    const isRepeat = lines.length > 0 && random() < REPEATED_SHARE;
    lines.push(isRepeat ? oneOf(slips)(oneOf(lines)) : fresh());
  }
  return lines;
}
