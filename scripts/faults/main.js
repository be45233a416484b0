/** npm run faults -- [--faults COUNT] [--seed NUMBER]. See docs/faults.md. */
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { seededRandom } from '../../bench/support/random.js';
import * as report from '../../bench/support/report.js';
import { requirement } from '../../bench/support/service.js';
import { epochOf, findProblems, readTopics } from './checker.js';
import { Cluster, NAME } from './cluster.js';
import { schedule } from './schedule.js';

const { atMost, count, median, row, seconds } = report;

const TAKEOVER_SECONDS = 30;
const SHOWN_PROBLEMS = 20;

function readOptions() {
  const options = {
    faults: { type: 'string', default: '50' },
    seed: { type: 'string', default: '1' },
  };
  const entries = Object.entries(parseArgs({ options }).values).map(([name, text]) => {
    if (!/^\d{1,9}$/.test(text)) throw new Error(`--${name} takes a whole number, not "${text}"`);
    return [name, Number(text)];
  });
  return Object.fromEntries(entries);
}

/** Gives the seconds of each takeover. */
async function inflict(cluster, { faults, seed }, folder) {
  const random = seededRandom(seed);
  const deck = schedule(random);
  const takeovers = [];
  for (let number = 1; number <= faults; number++) {
    const [name, fault] = deck.next().value;
    const roles = await cluster.roles();
    // Or each fault would come just after a commit, which is when a marker is seen.
    await sleep(random() * 500);
    const title = `${number}/${faults} ${name} (writer ${roles.writer.name})`;
    appendFileSync(join(folder, 'faults.log'), `${new Date().toISOString()} ${title}\n`);
    process.stdout.write(`${title}: `);
    const started = performance.now();
    const takeover = await fault({ cluster, random, ...roles });
    await cluster.flowing();
    await cluster.roles();
    const whole = `whole again in ${seconds((performance.now() - started) / 1000)}`;
    console.log(takeover === undefined ? whole : `takeover in ${seconds(takeover)}, ${whole}`);
    if (takeover !== undefined) takeovers.push(takeover);
  }
  return takeovers;
}

function* summary(topics, takeovers, problems) {
  const epochs = new Set(topics.events.map(({ value }) => epochOf(JSON.parse(value).id)));
  yield row('messages', count(topics.updates.length));
  yield row('dead letters', count(topics.letters.length));
  yield row('events', count(topics.events.length));
  yield row('epochs', count(epochs.size));
  if (takeovers.length > 0) {
    yield row(`takeover, median of ${takeovers.length}`, seconds(median(takeovers)));
    yield atMost('  longest', Math.max(...takeovers), TAKEOVER_SECONDS, seconds);
  }
  yield atMost('problems that the checker found', problems.length, 0, count);
}

/** Whether every guarantee and target held. */
async function run(options, folder) {
  const cluster = new Cluster();
  try {
    await cluster.start(folder, options.seed);
    const takeovers = await inflict(cluster, options, folder);
    await cluster.drain();
    const topics = await readTopics(cluster.broker.brokers, NAME);
    const problems = findProblems(topics);
    writeFileSync(join(folder, 'problems.log'), problems.join('\n'));
    for (const problem of problems.slice(0, SHOWN_PROBLEMS)) console.error(problem);
    const rows = [...summary(topics, takeovers, problems)];
    console.log(report.formatTable(rows));
    return rows.every(({ met }) => met !== false);
  } catch (error) {
    console.error(`\nfaults: ${error.message}`);
    return false;
  } finally {
    await cluster.stop();
  }
}

async function main() {
  const options = readOptions();
  const { met, needs } = requirement();
  if (!met) throw new Error(`it needs ${needs}`);
  const folder = mkdtempSync(join(tmpdir(), 'joinwatch-faults-'));
  console.log(`${report.describeHardware()}\nSeed ${options.seed}; logs in ${folder}`);
  if (await run(options, folder)) {
    rmSync(folder, { recursive: true });
    return 0;
  }
  console.error(`FAILED with seed ${options.seed}. Logs, states and topics are kept in ${folder}`);
  return 1;
}

process.exitCode = await main().catch((error) => {
  console.error(`faults: ${error.message}`);
  return 2;
});
