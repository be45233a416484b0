/**
 * Exactly once, through SIGKILL of the service and of its broker. The input and the delays are
 * seeded; where they land is up to the machine. After a kill the group must wait for the dead
 * member's session to end, so several indexes take their turns side by side.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { kcatRequirement } from '../../bench/support/kcat.js';
import { BROKER_START_MILLISECONDS, JAVA, startBroker } from '../support/kafka.js';
import { describeRequiring } from '../support/requirements.js';
import { kill, newState, SEED, ServedIndex, stop, until } from './faults-support.js';

const INDEXES = 3;
const KILLS_BEFORE_OUTAGE = 3;
const KILLS_AFTER_OUTAGE = 1;

/** Chance alone seldom lands inside a transaction, or between its commit and the note of it. */
const MOMENTS = [
  (victim) => victim.nextEvent('read_uncommitted'),
  (victim) => victim.nextEvent('read_committed'),
  (victim) => sleep(victim.index.random() * 500),
];

class Victim {
  readonly index;
  readonly state = newState();
  run;
  #turn;
  readonly #waiting = { read_uncommitted: () => {}, read_committed: () => {} };

  constructor(index, turn) {
    this.index = index;
    this.#turn = turn;
  }

  async start() {
    this.run = await this.index.open(this.state);
    for (const isolation of Object.keys(this.#waiting)) {
      this.index.follow(() => this.#waiting[isolation](), isolation);
    }
  }

  /** Resolves in the very turn that the event is read. */
  async nextEvent(isolation) {
    let hasCome = false;
    const coming = new Promise((resolve) => {
      this.#waiting[isolation] = resolve;
    }).then(() => {
      hasCome = true;
    });
    await Promise.race([coming, until(this.run, 'another event', () => hasCome)]);
  }

  /** Sends input in pieces of random size for as long as the work takes. */
  async underChurn(work) {
    const { index } = this;
    let isOver = false;
    const churning = (async () => {
      while (!isOver) {
        await index.churn(10 + Math.floor(index.random() * 50));
        await sleep(index.random() * 60);
      }
    })();
    try {
      await Promise.race([work(), churning]);
    } finally {
      isOver = true;
      await churning;
    }
  }

  /** Starts with a working service, and leaves one that has caught up. */
  async killAndRestart(times) {
    const { index } = this;
    for (let kills = 0; kills < times; kills++) {
      await this.underChurn(async () => {
        await sleep(200 + index.random() * 500);
        await MOMENTS[this.#turn++ % MOMENTS.length](this);
        await kill(this.run);
      });
      await index.churn(200);
      this.run = index.serve(this.state);
      if (index.random() < 0.3) {
        // This one dies while it opens the state, joins or recovers.
        await sleep(index.random() * 2000);
        await kill(this.run);
        this.run = index.serve(this.state);
      }
      await index.drain(this.run);
    }
  }
}

describeRequiring(JAVA.met ? kcatRequirement() : JAVA, `serve under churn (seed ${SEED})`, () => {
  it(
    'publishes each event and dead letter once, through kills and an outage',
    async () => {
      const broker = await startBroker();
      onTestFinished(() => broker.stop());
      const victims = [];
      for (let at = 0; at < INDEXES; at++) {
        victims.push(new Victim(await ServedIndex.create(broker.brokers, SEED * 100 + at), at));
      }
      const each = (work) => Promise.all(victims.map(work));

      await each(async (victim) => {
        await victim.start();
        await victim.killAndRestart(KILLS_BEFORE_OUTAGE);
      });

      // The first service is killed during the outage. The others must ride it out.
      const [first] = victims;
      const outage = (async () => {
        await sleep(300);
        await first.nextEvent('read_uncommitted');
        await broker.kill();
        await kill(first.run);
        await broker.restart();
      })();
      await each((victim) => victim.underChurn(() => outage));
      first.run = first.index.serve(first.state);

      await each(async (victim) => {
        const { index, state } = victim;
        await index.drain(victim.run);
        await victim.killAndRestart(KILLS_AFTER_OUTAGE);
        await stop(victim.run);
        const events = await index.assertPublished(state);
        expect(new Set(events.map(({ type }) => type)).size).toBe(3);
        expect(await index.assertDeadLetters()).toBeGreaterThan(10);
      });
    },
    BROKER_START_MILLISECONDS,
  );
});
