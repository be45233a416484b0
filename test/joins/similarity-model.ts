/** The measures as docs/join.md defines them, by brute force and in exact fractions. */

const normalise = (text, { caseSensitive }) =>
  (caseSensitive ? text.trim() : text.trim().toLowerCase()).normalize('NFC');

function tokensOf(text, options) {
  const { measure, q, tokens = measure === 'edit' || q ? 'qgrams' : 'words' } = options;
  if (tokens === 'words') return text.split(/[\s\p{P}]+/u).filter((word) => word !== '');
  if (measure === 'edit' || text === '') return [...text];
  const padding = Array((q ?? 3) - 1).fill(null);
  const padded = [...padding, ...text, ...padding];
  return padded
    .slice(padding.length)
    .map((_, at) => JSON.stringify(padded.slice(at, at + padding.length + 1)));
}

export function levenshtein(a, b) {
  let above = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + (a[i] === b[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[b.length];
}

/** Thresholds in tests are whole thousandths, so these comparisons are of integers. */
function judge(a, b, options, weigh) {
  const { measure, maxDistance } = options;
  const least = Math.round((options.minSimilarity ?? (maxDistance === undefined ? 0.8 : 0)) * 1000);
  const fraction = (above, below) => (above * 1000 >= least * below ? above / below : undefined);
  if (measure === 'edit') {
    const distance = levenshtein(a.list, b.list);
    const longer = Math.max(a.list.length, b.list.length);
    return distance > maxDistance ? undefined : fraction(longer - distance, longer);
  }
  const common = [...a.set].filter((token) => b.set.has(token));
  const [shared, x, y] = [common.length, a.set.size, b.set.size];
  if (measure === 'jaccard') return fraction(shared, x + y - shared);
  if (measure === 'dice') return fraction(2 * shared, x + y);
  if (measure === 'overlap') return fraction(shared, least > 1000 ? 1 : Math.min(x, y));
  if (measure === 'cosine') {
    return (shared * 1000) ** 2 >= least ** 2 * x * y ? shared / Math.sqrt(x * y) : undefined;
  }
  if (measure === 'hamming') {
    const distance = x - shared + (y - shared);
    return distance > maxDistance ? undefined : fraction(x + y - distance, x + y);
  }
  const whole = least > 1000 ? 1 : Math.min(weigh([...a.set]), weigh([...b.set]));
  const similarity = weigh(common) / whole;
  return similarity >= least / 1000 - 1e-12 ? similarity : undefined;
}

const line = (left, right, similarity) => `${left} ${right} ${similarity.toFixed(9)}`;

/** One line for each matching pair, in order. */
export function bruteForce(left, right, options) {
  const read = (texts) =>
    texts.map((text) => {
      const list = tokensOf(normalise(text, options), options);
      return { list, set: new Set(list) };
    });
  const lefts = read(left);
  const rights = right ? read(right) : lefts;
  const rows = (right ? [...lefts, ...rights] : lefts).filter(({ list }) => list.length > 0);
  const holders = new Map();
  for (const { set } of rows) {
    for (const token of set) holders.set(token, (holders.get(token) ?? 0) + 1);
  }
  const weigh = (tokens) =>
    tokens.reduce((sum, token) => sum + Math.log(1 + rows.length / holders.get(token)), 0);
  const lines = [];
  for (const [i, a] of lefts.entries()) {
    for (let j = right ? 0 : i + 1; j < rights.length; j++) {
      if (a.list.length === 0 || rights[j].list.length === 0) continue;
      const similarity = judge(a, rights[j], options, weigh);
      if (similarity !== undefined) lines.push(line(i, j, similarity));
    }
  }
  return lines;
}

export function linesOf({ left, right, similarity, count }) {
  return Array.from({ length: count }, (_, at) => line(left[at], right[at], similarity[at]));
}
