import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { measureCommand, statusOf } from '../support/child.js';
import { seededRandom } from '../support/random.js';
import { atMost, blockedRow, megabytes, row, seconds, times } from '../support/report.js';

export const title = 'one large CSV file with few distinct values';

const SIZES = [0.5e9, 1e9, 2e9];
const BLOCK_ROWS = 200_000;

/** Each column's number of possible values, and how it writes one. */
const COLUMNS = {
  customer: [10_000, (n) => `c${n}`],
  product: [2000, (n) => `${100_000 + n}`],
  store: [200, (n) => `"Store ${n}, Zürich"`],
  day: [1000, (n) => new Date(Date.UTC(2020, 0, 1 + n)).toISOString().slice(0, 10)],
  price: [5000, (n) => (n / 100).toFixed(2)],
  status: [4, (n) => ['open', 'paid', 'sent', 'returned'][n]],
};

/** Rows to repeat, and how many distinct (column, value) pairs they hold. */
function makeBlock() {
  const random = seededRandom(1);
  const columns = Object.values(COLUMNS).map(([values, write]) =>
    Array.from({ length: BLOCK_ROWS }, () => write(Math.floor(random() * values))),
  );
  const lines = columns[0].map((_, at) => `${columns.map((cells) => cells[at]).join()}\n`);
  const pairs = columns.reduce((sum, cells) => sum + new Set(cells).size, 0);
  return { block: Buffer.from(lines.join('')), pairs };
}

export async function* run({ scratch }) {
  const { block, pairs } = makeBlock();
  const file = openSync(join(scratch, 'sales.csv'), 'w');
  const rates = [];
  try {
    let bytes = writeSync(file, `${Object.keys(COLUMNS).join()}\n`);
    for (const size of SIZES) {
      while (bytes < size) bytes += writeSync(file, block);
      const state = join(scratch, `.state-${size}`);
      const scan = await measureCommand(['scan', scratch, '--state', state]);
      const found = (await statusOf(state)).pairs;
      if (found !== pairs) throw new Error(`the scan found ${found} values, not ${pairs}`);
      rates.push(scan.seconds / bytes);
      yield row(`scan of ${megabytes(bytes)}`, seconds(scan.seconds));
      yield atMost('  peak resident memory', scan.peakBytes, 500e6, megabytes);
      yield blockedRow(scan);
    }
  } finally {
    closeSync(file);
  }
  yield atMost('time per byte, largest against smallest', rates.at(-1) / rates[0], 1.25, times);
}
