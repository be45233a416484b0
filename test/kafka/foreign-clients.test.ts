/** Java's client and librdkafka frame snappy, lz4 and zstd differently, so both are used. */
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { JAVA_OPTIONS, kafkaClassPath } from '../../scripts/kafka-broker.js';
import { parseJsonLines, runCli, spawnCli } from '../support/cli.js';
import {
  consumeAll,
  createTopics,
  describeWithKafka,
  JAVA,
  kafkaBrokers,
  uniqueName,
} from '../support/kafka.js';
import { temporaryDirectory } from '../support/temporary.js';

const CODECS = ['gzip', 'snappy', 'lz4', 'zstd'];
const PRODUCER = fileURLToPath(new URL('ForeignProducer.java', import.meta.url));
const TOOLS = {
  met:
    JAVA.met &&
    ['kcat', 'javac'].every((tool) => spawnSync('sh', ['-c', `command -v ${tool}`]).status === 0),
  needs: 'kcat, a JDK and Maven',
};
/** Enough for several blocks of each codec. */
const VALUES = 20_000;

function run(command, args, input = '') {
  const result = spawnSync(command, args, {
    input,
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
    timeout: 100_000,
  });
  expect(result.status, result.stderr).toBe(0);
  return result;
}

const kcat = (args, input?) => run('kcat', ['-b', kafkaBrokers().join(), ...args], input);

function update(table, group) {
  const values = Array.from({ length: VALUES }, (_, at) => `${group}-é-${at}`);
  return JSON.stringify({ op: 'add', table, column: 'code', values });
}

describeWithKafka(
  'other clients',
  () => {
    it('have their committed messages read by serve in every codec, and no aborted one', async () => {
      const name = uniqueName();
      const topic = `${name}.updates`;
      await createTopics(kafkaBrokers(), [{ name: topic, partitions: 1 }]);
      const transactions = CODECS.flatMap((codec) => [
        `${codec}\tabort\taborted\t${update('aborted', codec)}\n`,
        `${codec}\tcommit\tjava-${codec}\t${update(`java-${codec}`, codec)}\n`,
      ]);
      const java = [...JAVA_OPTIONS, '-cp', await kafkaClassPath(), PRODUCER];
      run('java', [...java, kafkaBrokers().join(), topic], transactions.join(''));
      for (const codec of CODECS)
        kcat(
          ['-P', '-t', topic, '-z', codec, '-k', `kcat-${codec}`],
          `${update(`kcat-${codec}`, codec)}\n`,
        );

      // Fetching one batch at a time makes librdkafka name the codec that each is stored in.
      const settings = [
        '-X',
        'isolation.level=read_uncommitted',
        '-X',
        'max.partition.fetch.bytes=1000',
      ];
      const stored = kcat(['-C', '-e', '-t', topic, '-f', '%k\n', '-d', 'fetch', ...settings]);
      const codecs = [
        ...stored.stderr.matchAll(/Enqueue 1 message.* 0 ctrl msgs.*, (\w+)\)$/gm),
      ].map((match) => match[1]);
      expect(codecs).toEqual([...CODECS.flatMap((codec) => [codec, codec]), ...CODECS]);
      expect(stored.stdout.match(/aborted/g)).toHaveLength(CODECS.length);

      const cwd = temporaryDirectory();
      const service = spawnCli(
        ['serve', '--brokers', kafkaBrokers().join(), '--name', name, '--port', '0'],
        { cwd },
      );
      onTestFinished(() => void service.kill('SIGKILL'));
      service.stdout.resume();
      service.stderr.resume();
      const events = async () => (await consumeAll(kafkaBrokers(), `${name}.events`)).length;
      await expect
        .poll(events, { timeout: 60_000, interval: 300 })
        .toBeGreaterThanOrEqual(2 * CODECS.length);
      service.kill('SIGTERM');
      expect(await once(service, 'exit')).toEqual([0, null]);

      const relations = parseJsonLines((await runCli(['relations', '--json'], { cwd })).stdout);
      expect(
        relations.map(({ from, to, overlap }) => `${from.table} ${to.table} ${overlap}`).sort(),
      ).toEqual(
        CODECS.flatMap((codec) => [
          `java-${codec} kcat-${codec} ${VALUES}`,
          `kcat-${codec} java-${codec} ${VALUES}`,
        ]).sort(),
      );
    });

    it("put a table's updates in the partition that publish does, if they hash as Java does", async () => {
      const [topic, cwd] = [uniqueName(), temporaryDirectory()];
      await createTopics(kafkaBrokers(), [{ name: topic, partitions: 7 }]);
      const tables = ['a', 'ab', 'abc', 'orders', 'größen', '顧客', 'long name of a table'].map(
        (name) => `${name}.csv`,
      );
      for (const table of tables) writeFileSync(join(cwd, table), 'id\n1\n');
      await runCli(['publish', '.', '--brokers', kafkaBrokers().join(), '--topic', topic], { cwd });
      kcat(
        ['-P', '-t', topic, '-K', ':', '-X', 'partitioner=murmur2'],
        tables.map((table) => `${table}:{}\n`).join(''),
      );
      const messages = await consumeAll(kafkaBrokers(), topic);
      expect(messages).toHaveLength(2 * tables.length);
      expect(new Set(messages.map(({ key, partition }) => `${key} ${partition}`)).size).toBe(
        tables.length,
      );
    });
  },
  TOOLS,
);
