/** Chooses a file's separator: of those in its header, the one that most rows agree with. */
import { LINE_FEED, QUOTE, RETURN, SPACE } from './csv-scanner.js';

/** In a tie the earlier wins, because it is the less likely to be ordinary text. */
const SEPARATORS = '\t;|,';
const SEPARATOR_BYTES = Array.from(SEPARATORS, (separator) => separator.charCodeAt(0));
const SAMPLE_ROWS = 20;

/** `usual` is the separator that the file's name suggests. */
export function chooseSeparator(sample: Uint8Array, usual: string): string {
  const [header = [], ...rows] = countSeparators(sample);
  const candidates = header
    .map((count, kind) => ({
      separator: SEPARATORS[kind],
      count,
      agreeing: rows.filter((row) => row[kind] === count).length,
      present: rows.filter((row) => row[kind] > 0).length,
    }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => b.agreeing + b.present - (a.agreeing + a.present) || b.count - a.count);
  if (usual === '\t' && candidates.some(({ separator }) => separator === usual)) return usual;
  return candidates[0]?.separator ?? usual;
}

/** For each of the first rows that are not blank, how often each separator is outside quotes. */
function countSeparators(sample: Uint8Array): number[][] {
  const rows: number[][] = [];
  let row: number[] | undefined;
  let mayOpen = true;
  let inQuotes = false;
  for (let at = 0; at < sample.length && rows.length <= SAMPLE_ROWS; at++) {
    const byte = sample[at];
    if (inQuotes) {
      // A doubled quote closes and opens again, so `mayOpen` stays true.
      inQuotes = byte !== QUOTE;
    } else if (byte === LINE_FEED || byte === RETURN) {
      row = undefined;
      mayOpen = true;
    } else if (byte !== SPACE) {
      if (row === undefined) {
        row = SEPARATOR_BYTES.map(() => 0);
        rows.push(row);
      }
      const kind = SEPARATOR_BYTES.indexOf(byte);
      if (kind >= 0) row[kind]++;
      inQuotes = mayOpen && byte === QUOTE;
      mayOpen = inQuotes || kind >= 0;
    }
  }
  return rows;
}
