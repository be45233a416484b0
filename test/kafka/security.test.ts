/** A broker of its own, with a listener for each way of connecting. */
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { runCli, spawnCli } from '../support/cli.js';
import {
  BROKER_START_MILLISECONDS,
  consumeAll,
  freePort,
  JAVA,
  startBroker,
  uniqueName,
} from '../support/kafka.js';
import { describeRequiring } from '../support/requirements.js';
import { temporaryDirectory } from '../support/temporary.js';

const PASSWORD = 'correct-horse';
const OPENSSL = { met: spawnSync('openssl', ['version']).status === 0, needs: 'openssl' };
const LISTENERS = { TLS: 'SSL', MUTUAL: 'SSL', LOGIN: 'SASL_PLAINTEXT', BOTH: 'SASL_SSL' };
const CA = ['--tls-ca', 'ca.pem'];
const login = (mechanism, password = PASSWORD) => [
  '--sasl-mechanism',
  mechanism,
  '--sasl-username',
  'alice',
  '--sasl-password',
  password,
];

function makeCertificates(cwd) {
  const make = (name, ...extra) => {
    const command = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`;
    execFileSync('openssl', [...command.split(' '), ...extra], { cwd, stdio: 'pipe' });
  };
  const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key', '-addext', 'basicConstraints=CA:FALSE'];
  make('ca');
  make('stranger');
  make('broker', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1');
  make('client', ...signed);
}

function securityProperties(directory) {
  const pem = (name) => readFileSync(join(directory, name), 'utf8');
  const modules = 'org.apache.kafka.common.security';
  const properties = {
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.key': pem('broker.key'),
    'ssl.keystore.certificate.chain': pem('broker.pem'),
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.certificates': pem('ca.pem'),
    'listener.name.mutual.ssl.client.auth': 'required',
    'listener.name.login.sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256',
    'listener.name.both.sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-512',
  };
  for (const [listener, scram] of [
    ['login', 'scram-sha-256'],
    ['both', 'scram-sha-512'],
  ]) {
    properties[`listener.name.${listener}.plain.sasl.jaas.config`] =
      `${modules}.plain.PlainLoginModule required user_alice="${PASSWORD}";`;
    properties[`listener.name.${listener}.${scram}.sasl.jaas.config`] =
      `${modules}.scram.ScramLoginModule required;`;
  }
  return properties;
}

describeRequiring(JAVA.met ? OPENSSL : JAVA, 'connecting to Kafka', () => {
  const cwd = temporaryDirectory();
  const addresses = {};
  let broker;

  const run = (command, listener, flags, name = uniqueName()) => {
    const start = command === 'serve' ? ['serve', '--port', '0'] : command.split(' ');
    const common = ['--brokers', addresses[listener], '--name', name, '--state', name];
    return runCli([...start, ...common, ...flags], { cwd, env: { KAFKAJS_LOG_LEVEL: 'debug' } });
  };

  beforeAll(async () => {
    makeCertificates(cwd);
    mkdirSync(join(cwd, 'lake'));
    writeFileSync(join(cwd, 'lake', 'a.csv'), 'id\n1\n');
    const listeners = [];
    for (const [name, protocol] of Object.entries(LISTENERS))
      listeners.push({ name, protocol, port: await freePort() });
    broker = await startBroker({
      listeners,
      properties: securityProperties(cwd),
      formatArguments: [256, 512].flatMap((bits) => [
        '--add-scram',
        `SCRAM-SHA-${bits}=[name=alice,password=${PASSWORD}]`,
      ]),
    });
    for (const { name, port } of listeners) addresses[name] = `127.0.0.1:${port}`;
    addresses.PLAIN = broker.brokers[0];
  }, BROKER_START_MILLISECONDS);
  afterAll(() => broker?.stop());

  it.each([
    ['TLS with a custom authority', 'TLS', CA],
    [
      'a client certificate',
      'MUTUAL',
      [...CA, '--tls-cert', 'client.pem', '--tls-key', 'client.key'],
    ],
    ['PLAIN', 'LOGIN', login('plain')],
    ['SCRAM-SHA-256', 'LOGIN', login('SCRAM-SHA-256')],
    ['PLAIN over TLS', 'BOTH', [...CA, ...login('plain')]],
    ['SCRAM-SHA-512 over TLS', 'BOTH', [...CA, ...login('scram-sha-512')]],
  ])('works with %s', async (_title, listener, flags) => {
    const name = uniqueName();
    expect(await run('publish lake', listener, flags, name)).toEqual({
      status: 0,
      stdout: `Sent 1 file to "${name}.updates" in 1 message.\n`,
      stderr: '',
    });
    expect(await consumeAll(broker.brokers, `${name}.updates`)).toHaveLength(1);
  });

  it.each([
    ['an unknown authority', 'TLS', ['--tls'], /certificate .* is not trusted/],
    ['another authority', 'TLS', ['--tls-ca', 'stranger.pem'], /certificate .* is not trusted/],
    ['no client certificate', 'MUTUAL', CA, /refused the TLS handshake.*--tls-cert/],
    [
      'an unknown client',
      'MUTUAL',
      [...CA, '--tls-cert', 'stranger.pem', '--tls-key', 'stranger.key'],
      /refused the TLS handshake/,
    ],
    ['a wrong PLAIN password', 'LOGIN', login('plain', 'wrong-horse'), /refused the login/],
    [
      'a wrong SCRAM password',
      'BOTH',
      [...CA, ...login('scram-sha-512', 'wrong-horse')],
      /refused the login/,
    ],
    ['a mechanism that is not offered', 'LOGIN', login('scram-sha-512'), /does not offer/],
    ['a login where none is asked', 'PLAIN', login('plain'), /does not offer/],
    ['no login', 'LOGIN', [], /TLS or SASL/],
    ['no TLS', 'TLS', [], /TLS or SASL/],
    ['TLS on a plain port', 'PLAIN', CA, /TLS/],
    [
      'a key of another certificate',
      'MUTUAL',
      ['--tls-cert', 'client.pem', '--tls-key', 'ca.key'],
      /--tls-key must be the key/,
    ],
    ['a key as an authority', 'TLS', ['--tls-ca', 'ca.key'], /holds no certificate/],
    ['half a login', 'LOGIN', ['--sasl-password', PASSWORD], /given together/],
  ])('ends a watch with one line for %s', async (_title, listener, flags, expected) => {
    const { status, stdout, stderr } = await run('publish lake --watch', listener, flags);
    expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
    expect(stderr).toMatch(/^error: [^\n]+\n$/);
    expect(stderr).toMatch(expected);
    expect(stderr).not.toMatch(/horse|BEGIN/);
  });

  it.each([
    ['an untrusted certificate', 'TLS', ['--tls'], /is not trusted/],
    ['a wrong password', 'LOGIN', login('scram-sha-256', 'wrong-horse'), /refused the login/],
  ])('ends serve for %s', async (_title, listener, flags, expected) => {
    const { status, stderr } = await run('serve', listener, flags);
    expect(status).toBe(2);
    expect(stderr).toMatch(expected);
    expect(stderr).not.toContain('horse');
  });

  it('lets a watch ride out a crash of the broker', async () => {
    const name = uniqueName();
    const flags = ['--brokers', addresses.BOTH, '--name', name, ...CA, ...login('scram-sha-512')];
    const child = spawnCli(['publish', 'lake', '--watch', ...flags], { cwd });
    onTestFinished(() => void child.kill('SIGKILL'));
    await once(child.stdout, 'data');
    await broker.kill();
    writeFileSync(join(cwd, 'lake', 'b.csv'), 'id\n2\n');
    expect(String(await once(child.stderr, 'data'))).toMatch(/^warning: .*trying again/);
    await broker.restart();
    const keys = async () =>
      (await consumeAll(broker.brokers, `${name}.updates`)).map(({ key }) => String(key));
    await expect.poll(keys, { timeout: 60_000, interval: 300 }).toEqual(['a.csv', 'b.csv']);
  });
});
