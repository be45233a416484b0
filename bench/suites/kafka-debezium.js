import { changeLine, orderRow } from '../support/debezium.js';
import { send } from '../support/kcat.js';
import { seededRandom } from '../support/random.js';
import { count, megabytes, row } from '../support/report.js';
import { markerLine, markerValues, withBroker, withService } from '../support/service.js';

export { requirement } from '../support/service.js';

export const title = 'joinwatch serve, on a Debezium topic of rows of 8 columns';

const ROWS = 100_000;
const PHASES = { r: 'snapshot', u: 'updates' };

export async function* run({ scratch }) {
  yield* withBroker(async function* (brokers) {
    for (const hasSchemas of [false, true]) {
      yield* withService(brokers, scratch, ['orders'], (service) => runCase(service, hasSchemas));
    }
  });
}

async function* runCase(service, hasSchemas) {
  const random = seededRandom(1);
  const startSeconds = await service.secondsUntil(await service.mark());
  for (const [op, phase] of Object.entries(PHASES)) {
    // The last rows fill a column that matches this table, so an event shows that all are in.
    const marker = service.newMarker();
    await send(service.brokers, service.updatesTopic, [markerLine(marker)]);
    await service.seen(await service.mark());
    await service.stop();

    const codes = markerValues(marker);
    const plainRows = ROWS - codes.length;
    const lines = Array.from({ length: ROWS }, (_, at) => {
      const id = 1 + (op === 'u' && at < plainRows ? Math.floor(random() * plainRows) : at);
      const after = { ...orderRow(id, random), code: codes[at - plainRows] ?? null };
      return changeLine(op, after, op === 'r' ? at : ROWS + at, hasSchemas);
    });
    await send(service.brokers, `${service.name}.orders`, lines);
    const rate = ROWS / ((await service.secondsUntil([marker])) - startSeconds);

    const size = megabytes(lines.reduce((sum, line) => sum + line.length, 0));
    const schemas = hasSchemas ? 'with schemas' : 'without schemas';
    yield row(`${phase} ${schemas}, ${count(ROWS)} rows, ${size}: rows a second`, count(rate));
    yield row('  resident memory at the end', megabytes(await service.residentBytes()));
  }
}
