/** Differences that make two similar texts name different things. Texts are words with single spaces. */

/** Each has a number that the other lacks: `room 12` is not a misspelling of `room 13`. */
export function differInANumber(a: string, b: string): boolean {
  const [first, second] = [a, b].map((text) => text.match(/\d+/g) ?? ([] as string[]));
  if (first.join('') === second.join('')) return false;
  return first.some((n) => !second.includes(n)) && second.some((n) => !first.includes(n));
}

/** Each has a word that the other lacks, even shortened or misspelt: `north bay`, `south bay`. */
export function differInAWord(a: string, b: string): boolean {
  return hasOwnWord(a, b) && hasOwnWord(b, a);
}

function hasOwnWord(text: string, other: string): boolean {
  const others = other.split(' ');
  const unspaced = others.join('');
  return text
    .split(' ')
    .some(
      (word) =>
        !(word.length > 2 && unspaced.includes(word)) && !others.some((one) => isForm(word, one)),
    );
}

/** One starts the other, or they differ in one place: by one letter, or two in a long word. */
function isForm(a: string, b: string): boolean {
  const shorter = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < shorter && a[head] === b[head]) head++;
  if (head === shorter) return true;
  while (head + tail < shorter && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  const changed = Math.max(a.length, b.length) - head - tail;
  const swapped = changed === 2 && a[head] === b[head + 1] && a[head + 1] === b[head];
  return shorter >= 3 && (swapped || changed <= (shorter >= 6 ? 2 : 1));
}
