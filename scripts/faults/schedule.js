/**
 * The faults, and their seeded order. Each starts from a working writer and standby, and leaves
 * both running. One that forces a takeover gives the seconds that it took.
 */
import { rm } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../bench/support/instance.js';

/** Beyond the group's timeout of 6 s. */
const PAUSE_MS = 8000;

const becomes = (instance, role) =>
  until(`${instance.name} to be the ${role}`, async () => (await instance.role()) === role);

/** From the fault until the standby is the writer, and an update sent after that has its event. */
async function timeTakeover({ cluster, standby }, fault) {
  const started = performance.now();
  await fault();
  await becomes(standby, 'writer');
  await cluster.flowing();
  return (performance.now() - started) / 1000;
}

async function restart(instance, { wipe = false } = {}) {
  await instance.kill();
  if (wipe) await rm(instance.state, { recursive: true });
  instance.start();
}

const FAULTS = {
  'kill the writer, and restart it at once': ({ writer }) => restart(writer),
  'kill the writer, and restart it after the takeover': async (scene) => {
    const seconds = await timeTakeover(scene, () => scene.writer.kill());
    scene.writer.start();
    return seconds;
  },
  'kill the writer, then the standby as it takes over': async ({ writer, standby, random }) => {
    const [delay, restartsBoth] = [random() ** 2 * 500, random() < 0.5];
    const elected = standby.logs(/taking over/);
    await writer.kill();
    await elected;
    await sleep(delay);
    await restart(standby);
    if (!restartsBoth) await becomes(standby, 'writer');
    writer.start();
  },
  'kill the standby': ({ standby }) => restart(standby),
  'pause the writer until it is replaced': async (scene) => {
    const { writer, standby } = scene;
    const seconds = await timeTakeover(scene, () => writer.signal('SIGSTOP'));
    writer.signal('SIGCONT');
    await becomes(writer, 'standby');
    if ((await standby.role()) !== 'writer')
      throw new Error('the woken writer upset its successor');
    return seconds;
  },
  'pause the standby': async ({ standby }) => {
    standby.signal('SIGSTOP');
    await sleep(PAUSE_MS);
    standby.signal('SIGCONT');
  },
  'kill the broker': async ({ cluster }) => {
    await cluster.broker.kill();
    await cluster.broker.restart();
  },
  'restart the broker cleanly': ({ cluster }) => cluster.broker.restart(),
  "wipe the writer's state, and restart it at once": ({ writer }) =>
    restart(writer, { wipe: true }),
  "wipe the standby's state, and kill the writer": async (scene) => {
    await restart(scene.standby, { wipe: true });
    const seconds = await timeTakeover(scene, () => scene.writer.kill());
    scene.writer.start();
    return seconds;
  },
};

/** Deals the faults like cards, so that each comes once before any comes again. */
export function* schedule(random) {
  for (;;) {
    const deck = Object.entries(FAULTS);
    while (deck.length > 0) yield deck.splice(Math.floor(random() * deck.length), 1)[0];
  }
}
