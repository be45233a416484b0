/** A broker, two instances of one name, and the churn that goes on whatever happens to them. */
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { Churn } from '../../bench/support/churn.js';
import { copyBuild, Instance, until } from '../../bench/support/instance.js';
import * as kcat from '../../bench/support/kcat.js';
import { seededRandom } from '../../bench/support/random.js';
import { markerLines } from '../../bench/support/service.js';
import { startBroker } from '../kafka-broker.js';

export const NAME = 'joinwatch';
const UPDATES = `${NAME}.updates`;
const PARTITIONS = 4;
const LAKE = { families: 10, tables: 4, width: 60 };
/** So often that a fault is likely to find a batch or a transaction under way. */
const TICK_MS = 25;
const BAD_SHARE = 0.03;
const BAD_MESSAGES = ['{"op":"add","tab', '{"op":"merge","table":"t"}', '{"op":"add","table":"t"}'];

export class Cluster {
  broker;
  instances = [];
  #seen = new Set();
  #markers = 0;
  #producer;
  #consumer;
  #timer;

  async start(folder, seed) {
    const cli = copyBuild(join(folder, 'build'));
    this.broker = await startBroker({
      directory: join(folder, 'kafka'),
      properties: { 'num.partitions': PARTITIONS, 'auto.create.topics.enable': false },
      onLog: (line) => appendFileSync(join(folder, 'kafka.log'), `${line}\n`),
    });
    const { brokers } = this.broker;
    const args = ['--brokers', brokers.join(','), '--keep-coincidences', '--top', '0'];
    this.instances = ['a', 'b'].map((name) => new Instance(name, { cli, folder, args }));
    for (const instance of this.instances) instance.start();
    await this.roles();
    this.#consumer = kcat.followTopic(brokers, `${NAME}.events`, ({ value }) => {
      this.#seen.add(JSON.parse(value).data.from.table);
    });
    this.#startChurn(seed);
    await this.flowing();
  }

  /** Waits until one is the writer and the other its standby. */
  roles() {
    return until('one writer and one standby', async () => {
      const roles = await Promise.all(this.instances.map((instance) => instance.role()));
      const [writer, standby] = ['writer', 'standby'].map(
        (role) => this.instances[roles.indexOf(role)],
      );
      return writer && standby && { writer, standby };
    });
  }

  /** Sends a marker amid the churn, and waits until a `read_committed` consumer has its event. */
  async flowing() {
    const marker = this.#newMarker();
    this.#producer.input.write(markerLines(marker));
    await this.#eventOf(marker);
  }

  /** Ends the churn, and waits until all that it caused has been published. */
  async drain() {
    clearInterval(this.#timer);
    await this.#producer.close();
    for (let partition = 0; partition < PARTITIONS; partition++) {
      const marker = this.#newMarker();
      await kcat.send(this.broker.brokers, UPDATES, [markerLines(marker)], { partition });
      await this.#eventOf(marker);
    }
  }

  async stop() {
    clearInterval(this.#timer);
    this.#producer?.abandon();
    await this.#consumer?.stop();
    await Promise.all(this.instances.map((instance) => instance.kill()));
    await this.broker?.kill();
  }

  #newMarker() {
    return `marker ${++this.#markers}`;
  }

  #eventOf(marker) {
    return until(`the event of ${marker}`, () => {
      for (const instance of this.instances) instance.assertAlive();
      return this.#seen.has(marker);
    });
  }

  #startChurn(seed) {
    const churn = new Churn({ ...LAKE, seed });
    const random = seededRandom(seed + 1);
    this.#producer = kcat.openProducer(this.broker.brokers, UPDATES);
    const { input } = this.#producer;
    input.write(churn.fill().map(kcat.updateLine).join(''));
    let bad = 0;
    this.#timer = setInterval(() => {
      input.write(churn.step().map(kcat.updateLine).join(''));
      if (random() >= BAD_SHARE) return;
      input.write(kcat.messageLine(`bad ${++bad}`, BAD_MESSAGES[bad % BAD_MESSAGES.length]));
    }, TICK_MS);
  }
}
