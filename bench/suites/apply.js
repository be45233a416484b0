import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { measureCommand, statusOf } from '../support/child.js';
import { seededRandom } from '../support/random.js';
import { blockedRow, count, megabytes, row, seconds } from '../support/report.js';

export const title = 'joinwatch apply, on a file of JSON Lines';

const TABLES = 50;
const DOMAINS = ['customer', 'product', 'store', 'supplier'];

export const CASES = [
  { updates: 500_000, width: 1, codes: 500 },
  { updates: 50_000, width: 100, codes: 5000 },
];

export async function* run({ scratch }) {
  for (const { updates, width, codes } of CASES) {
    const [file, state] = [join(scratch, `${width}.jsonl`), join(scratch, `state-${width}`)];
    writeFileSync(file, generate(updates, width, codes));
    const result = await measureCommand(['apply', file, '--json', '--state', state]);
    if (result.status !== 0)
      throw new Error(`updates were rejected: ${result.stderr.slice(0, 200)}`);
    const shape = `${count(updates)} updates of ${width} ${width === 1 ? 'value' : 'values'}`;
    yield row(`${shape}, ${megabytes(statSync(file).size)}`, seconds(result.seconds));
    yield row('  updates a second', count(updates / result.seconds));
    yield row('  values a second', count((updates * width) / result.seconds));
    yield row('  events', count(Number((await statusOf(state)).sequence)));
    yield row('  peak resident memory', megabytes(result.peakBytes));
    yield blockedRow(result);
  }
}

/** Four adds to one delete, spread at random over 200 columns that draw on four sets of codes. */
export function generate(updates, width, codes) {
  const random = seededRandom(1);
  const below = (bound) => Math.floor(random() * bound);
  const lines = Array.from({ length: updates }, () => {
    const domain = DOMAINS[below(DOMAINS.length)];
    // Low numbers are the more common, as popular customers are.
    const values = Array.from({ length: width }, () => `${domain}-${below(below(codes) + 1)}`);
    const op = random() < 0.8 ? 'add' : 'delete';
    return JSON.stringify({ op, table: `table_${below(TABLES)}`, column: `${domain}_id`, values });
  });
  return `${lines.join('\n')}\n`;
}
