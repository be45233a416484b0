import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { describeWithKafka } from '../support/kafka.js';
import { startPair } from './running.js';
import { serving } from './serving.js';

test('a service without Kafka has no role', async () => {
  const { get } = await serving();
  expect((await get('/status')).body).not.toHaveProperty('role');
});

describeWithKafka('two replicas', () => {
  test('each tell their role in status', async () => {
    const { serve: writer, standby } = await startPair();
    for (const [role, { url }] of Object.entries({ writer, standby })) {
      const json = await runCli(['status', '--url', url, '--json']);
      expect(JSON.parse(json.stdout).role).toBe(role);
      const text = await runCli(['status', '--url', url]);
      expect(text.stdout).toMatch(new RegExp(`^ +role +${role}$`, 'm'));
    }
  });
});
