/** One name has one writer, however many services are started with it. */
import { expect, it } from 'vitest';
import { kcatRequirement } from '../../bench/support/kcat.js';
import { runCli } from '../support/cli.js';
import { EventFold } from '../support/event-fold.js';
import { describeWithKafka, kafkaBrokers, testClient } from '../support/kafka.js';
import { newState, PARTITIONS, SEED, ServedIndex, stop, until } from './faults-support.js';

/** What the broker says of the index's group: each member's id and its number of partitions. */
async function sharesOf({ brokers, name }) {
  const admin = testClient(brokers).admin();
  try {
    await admin.connect();
    const [group] = (await admin.describeGroups([name])).groups;
    if (group.state !== 'Stable') return new Map();
    return new Map(
      group.members.map((each) => [each.memberId, partitionsIn(each.memberAssignment)]),
    );
  } finally {
    await admin.disconnect();
  }
}

/** The consumer protocol: a version, then a list of topics, each a name and a list of partitions. */
function partitionsIn(assignment) {
  if (assignment.length === 0) return 0;
  let [at, total] = [6, 0];
  for (let topics = assignment.readInt32BE(2); topics > 0; topics--) {
    at += 2 + assignment.readInt16BE(at);
    const partitions = assignment.readInt32BE(at);
    at += 4 + 4 * partitions;
    total += partitions;
  }
  return total;
}

/** Keeps input coming until the group has settled at this size. Gives the members with a share. */
async function holdersAmong(size, index, run) {
  let shares;
  await until(run, `a group of ${size}`, async () => {
    await index.churn(20);
    shares = await sharesOf(index);
    // A new writer names its partitions one rebalance after it is chosen.
    return shares.size === size && Math.max(...shares.values()) > 0;
  });
  return [...shares].filter(([, partitions]) => partitions > 0);
}

const suite = () => {
  it('takes no partitions and publishes nothing, while the first goes on', async () => {
    const index = await ServedIndex.create(kafkaBrokers(), SEED);
    const state = newState();
    const first = await index.open(state);
    const holders = await holdersAmong(1, index, first);
    expect(holders).toEqual([[expect.any(String), PARTITIONS]]);

    // Members' ids are random, so one newcomer might lose to the first by luck.
    const others = [];
    for (let size = 2; size <= 4; size++) {
      others.push(index.serve(newState()));
      expect(await holdersAmong(size, index, others.at(-1))).toEqual(holders);
    }
    await index.churn(200);
    await index.drain(first);

    await Promise.all(others.map(stop));
    expect(await holdersAmong(1, index, first)).toEqual(holders);
    await index.drain(first);
    await stop(first);
    await index.assertPublished(state);
    expect(await index.assertDeadLetters()).toBeGreaterThan(0);
  });

  it('takes over from a paused writer, which publishes nothing when it wakes', async () => {
    const index = await ServedIndex.create(kafkaBrokers(), SEED + 1);
    const first = await index.open(newState());
    const state = newState();
    const second = index.serve(state);
    await holdersAmong(2, index, second);
    await index.churn(300);
    first.child.kill('SIGSTOP');
    await index.churn(300);
    await index.drain(second);
    const { stdout } = await runCli(['status', '--json', '--state', state]);
    const { epoch } = JSON.parse(stdout);

    first.child.kill('SIGCONT');
    await until(first, 'it to stand by', () => first.stderr.includes('as the standby'));
    await index.churn(100);
    await index.drain(second);
    await stop(first);
    await stop(second);
    const events = (await index.read('events')).map(({ value }) => JSON.parse(value));
    const epochs = events.map(({ id }) => id.split('-')[0]);
    expect(epochs.filter((one, at) => one !== epochs[at - 1])).toEqual([epochs[0], epoch]);
    const { relations } = await index.assertRelations(state);
    EventFold.acrossEpochs().add(events).assertGives(relations);
    expect(await index.assertDeadLetters()).toBeGreaterThan(0);
  });
};

describeWithKafka('a second serve of the same name', suite, kcatRequirement());
