/**
 * node bench/main.js [SUITE...] [--folder DIR] [--chart FILE.svg]
 *
 * A suite is a file in suites/ that exports `title` and `run(context)`, which yields the rows of
 * its table. See docs/benchmarks.md.
 */
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CLI_PATH, measureCall } from './support/child.js';
import { describeHardware, formatTable } from './support/report.js';

const SUITES = new URL('suites/', import.meta.url);

async function runSuite(name, { folder, chart }) {
  const url = new URL(`${name}.js`, SUITES);
  const suite = await import(url);
  console.log(`\n${name}: ${suite.title}`);
  const requirement = suite.requirement?.({ folder });
  if (requirement?.met === false) {
    console.log(`  Skipped: it needs ${requirement.needs}`);
    return [];
  }
  const scratch = mkdtempSync(join(tmpdir(), 'joinwatch-bench-'));
  try {
    const measure = (exported, input) => measureCall(url, exported, input);
    const rows = [];
    for await (const row of suite.run({ folder, chart, scratch, measure })) rows.push(row);
    console.log(formatTable(rows));
    return rows;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

async function main() {
  const options = { folder: { type: 'string' }, chart: { type: 'string' } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const known = readdirSync(SUITES).map((file) => file.replace(/\.js$/, ''));
  // The soak takes 20 minutes, and runs only by name.
  const usual = known.filter((name) => name !== 'soak');
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown) throw new Error(`there is no suite "${unknown}"; choose from ${known.join(', ')}`);
  if (!existsSync(CLI_PATH)) throw new Error('dist/ is missing: run "npm run build" first');
  const folder = values.folder && resolve(values.folder);
  if (folder && !existsSync(folder)) throw new Error(`there is no folder ${folder}`);
  const chart = values.chart && resolve(values.chart);
  if (chart && !existsSync(dirname(chart))) throw new Error(`there is no folder ${dirname(chart)}`);

  console.log(describeHardware());
  const rows = [];
  let failed = false;
  for (const name of positionals.length > 0 ? positionals : usual) {
    try {
      rows.push(...(await runSuite(name, { folder, chart })));
    } catch (error) {
      console.error(`bench: ${name} failed: ${error.message}`);
      failed = true;
    }
  }
  const targets = rows.filter((row) => row.target !== undefined);
  const met = targets.filter((row) => row.met).length;
  if (targets.length > 0) console.log(`\nTargets met: ${met} of ${targets.length}`);
  if (failed) return 2;
  return met === targets.length ? 0 : 1;
}

process.exitCode = await main().catch((error) => {
  console.error(`bench: ${error.message}`);
  return 2;
});
