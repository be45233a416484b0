/** `npm run kafka`: a local broker in the foreground, until a signal or the end of its parent. */
import { KAFKA_VERSION, startBroker } from './kafka-broker.js';
import { missingJavaTools } from './maven.js';

function fail(message) {
  console.error(`kafka: ${message}`);
  process.exit(2);
}

const port = Number(process.env.KAFKA_PORT || 9092);
if (!Number.isInteger(port) || port < 1 || port > 65_535) {
  fail('KAFKA_PORT must be a number from 1 to 65535');
}
const missing = missingJavaTools();
if (missing !== undefined) fail(`needs ${missing}`);

let end;
const ended = new Promise((resolve) => {
  end = resolve;
});
const parent = process.ppid;
setInterval(() => process.ppid !== parent && end(0), 500);

const broker = await startBroker({
  port,
  directory: process.env.KAFKA_DATA_DIR || undefined,
  onLog: (line) => console.error(line),
  onCrash: () => end(1),
}).catch((error) => fail(error.message));
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => end(0));
console.log(`Kafka ${KAFKA_VERSION} is ready on ${broker.brokers[0]}`);

const status = await ended;
await broker.stop();
process.exit(status);
