/** Runs once for a whole test run. The first suite that asks for the shared broker starts it. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { freePort, startBroker } from '../../scripts/kafka-broker.js';

export default async function setup() {
  if (process.env.KAFKA_BROKERS) return undefined;
  const port = await freePort();
  let starting;
  const starter = createServer((_request, response) => {
    starting ??= startBroker({ port });
    starting.then(
      () => response.end(),
      (error) => response.writeHead(500).end(error.message),
    );
  });
  await once(starter.listen(0, '127.0.0.1'), 'listening');
  process.env.JOINWATCH_TEST_BROKER = `127.0.0.1:${port}`;
  process.env.JOINWATCH_TEST_BROKER_STARTER = `http://127.0.0.1:${starter.address().port}`;
  return async () => {
    starter.close().closeAllConnections();
    await starting?.then(
      (broker) => broker.stop(),
      () => {},
    );
  };
}
