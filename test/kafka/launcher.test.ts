import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { BROKER_START_MILLISECONDS, freePort, JAVA, withAdmin } from '../support/kafka.js';
import { describeRequiring } from '../support/requirements.js';
import { temporaryDirectory } from '../support/temporary.js';

const LAUNCHER = fileURLToPath(new URL('../../scripts/kafka.js', import.meta.url));

function isListening(port) {
  return new Promise((answer) => {
    const socket = connect(port, '127.0.0.1').on('error', () => answer(false));
    socket.on('connect', () => answer(socket.destroy() !== undefined));
  });
}

describeRequiring(JAVA, 'npm run kafka', () => {
  it('serves on KAFKA_PORT, and leaves no broker behind when it is killed', {
    timeout: BROKER_START_MILLISECONDS,
  }, async () => {
    const port = await freePort();
    const env = { ...process.env, KAFKA_PORT: `${port}`, KAFKA_DATA_DIR: temporaryDirectory() };
    const launcher = spawn(process.execPath, [LAUNCHER], {
      env,
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    onTestFinished(() => void launcher.kill('SIGKILL'));
    const [said] = await Promise.race([once(launcher.stdout, 'data'), once(launcher, 'exit')]);
    expect(String(said)).toContain(`is ready on 127.0.0.1:${port}`);
    expect(await withAdmin([`127.0.0.1:${port}`], (admin) => admin.listTopics())).toEqual([]);
    launcher.kill('SIGKILL');
    await expect.poll(() => isListening(port), { timeout: 30_000 }).toBe(false);
  });
});
