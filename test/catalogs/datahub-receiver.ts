/**
 * What DataHub's metadata service does with `ingestProposal`, going by its AspectResource.java and
 * rest_emitter.py: an upsert replaces one aspect, whose value is a string of bytes.
 */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export const TOKEN = 'token-of-the-test';

const ASPECTS = {
  status: ({ removed }) => typeof removed === 'boolean',
  erModelRelationshipProperties: (value) =>
    typeof value.name === 'string' &&
    [value.source, value.destination].every((urn) => urn.startsWith('urn:li:dataset:(')) &&
    Object.values(value.customProperties).every((each) => typeof each === 'string'),
};

export async function startDataHub() {
  const hub = {
    url: '',
    entities: new Map(),
    writes: [],
    /** May give a status to answer with instead, or `hang` to store the aspect and never answer. */
    fault: (_urn, _value) => undefined,
    shown: () =>
      [...hub.entities.values()]
        .filter((entity) => entity.erModelRelationshipProperties && !entity.status?.removed)
        .map((entity) => entity.erModelRelationshipProperties.name.replace(' (inferred)', ''))
        .sort(),
  };
  async function handle(request) {
    if (request.method !== 'POST' || request.url !== '/aspects?action=ingestProposal') return 404;
    if (request.headers.authorization !== `Bearer ${TOKEN}`) return 401;
    const { proposal, async } = await json(request);
    const { entityType, entityUrn, changeType, aspectName, aspect } = proposal;
    if (async !== 'false' || changeType !== 'UPSERT' || /[^\0-\xff]/.test(aspect.value)) return 400;
    const value = JSON.parse(Buffer.from(aspect.value, 'latin1').toString());
    if (!entityUrn.startsWith(`urn:li:${entityType}:`) || !ASPECTS[aspectName]?.(value)) return 422;
    const fault = hub.fault(entityUrn, value);
    if (typeof fault === 'number') return fault;
    hub.writes.push(aspectName);
    hub.entities.set(entityUrn, { ...hub.entities.get(entityUrn), [aspectName]: value });
    return fault ?? 200;
  }
  const server = createServer(async (request, response) => {
    const status = await handle(request).catch(() => 400);
    // A failure echoes the token, as a careless proxy might.
    const body =
      status === 200 ? { value: 'urn' } : { status, message: request.headers.authorization };
    if (status !== 'hang') response.writeHead(status).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  hub.url = `http://127.0.0.1:${server.address().port}`;
  return hub;
}
