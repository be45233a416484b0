/** The one route of a Confluent-style schema registry that a reader needs, on loopback. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import avro from 'avsc';
import { onTestFinished } from 'vitest';

/** avsc's own longs refuse what a double would round. */
const long = avro.types.LongType.__with({
  fromBuffer: (bytes) => bytes.readBigInt64LE(),
  toBuffer(value) {
    const bytes = Buffer.alloc(8);
    bytes.writeBigInt64LE(BigInt(value));
    return bytes;
  },
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value) => typeof value === 'bigint' || Number.isInteger(value),
  compare: (a, b) => Number(a > b) - Number(a < b),
});

export async function startSchemaRegistry(credentials?: string) {
  const answers = [];
  const registry = {
    url: '',
    requests: 0,
    /** While set, every request gets this status. */
    failure: undefined as number | undefined,
    /** Gives a function that writes a value as Confluent's serialiser does. */
    register(schema, extra = {}) {
      const header = Buffer.alloc(5);
      header.writeUInt32BE(answers.push({ schema: JSON.stringify(schema), ...extra }), 1);
      const typeHook = (each) => ((each.type ?? each) === 'long' && !each.name ? long : undefined);
      const type = avro.Type.forSchema(schema, { typeHook, wrapUnions: true });
      return (value) => Buffer.concat([header, type.toBuffer(value)]);
    },
    async stop() {
      if (!server.listening) return;
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
  const server = createServer((request, response) => {
    registry.requests++;
    const send = (status, body) => response.writeHead(status).end(JSON.stringify(body));
    const id = /^\/schemas\/ids\/(\d+)$/.exec(request.url)?.[1];
    const answer = answers[Number(id) - 1];
    if (registry.failure) send(registry.failure, { error_code: registry.failure });
    else if (credentials && request.headers.authorization !== `Basic ${btoa(credentials)}`) {
      send(401, { error_code: 401 });
    } else if (answer) send(200, answer);
    else send(404, { error_code: id ? 40403 : 404 });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  registry.url = `http://127.0.0.1:${server.address().port}`;
  onTestFinished(() => registry.stop());
  return registry;
}
