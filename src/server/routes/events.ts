/**
 * The event log. Each client reads the stored log at its own pace, and a commit only wakes it, so
 * nothing is queued for a client, and none holds back indexing or retention.
 */
import type { FastifyInstance, FastifyReply } from 'fastify';
import { formatSequence, type RelationEvent } from '../../model/event.js';
import type { Engine } from '../../operators/engine.js';
import type { Api } from '../api/api.js';
import { ApiError } from '../api/errors.js';
import { EVENT_STREAM, JSON_LINES, jsonLine, Outlet, wantsJsonLines } from '../api/outlet.js';
import { exactly, named, object, responses, TEXT } from '../api/schemas.js';

const schema = {
  operationId: 'listEvents',
  summary: 'Events, as they happen or as they are stored',
  querystring: exactly(
    {},
    { after: { ...TEXT, description: 'The sequence or id of the last event that is not wanted.' } },
  ),
  headers: object({}, { 'last-event-id': { ...TEXT, description: 'The same, and wins over it.' } }),
  response: responses(
    'Server-Sent Events, which without a position are only new ones. As JSON Lines, the stored events and then the end.',
    {
      [EVENT_STREAM]: { ...TEXT, description: 'Each `data` is an Event, and each `id` its id.' },
      [JSON_LINES]: { anyOf: [named('Event'), object({ error: named('Error') })] },
    },
  ),
};

export function eventRoutes(app: FastifyInstance, api: Api): void {
  app.get<{ Querystring: { after?: string } }>('/events', { schema }, async (request, reply) => {
    const { engine } = api;
    // A browser that reconnects sends its first address again, so the header is the later news.
    const position = (request.headers['last-event-id'] as string) || request.query.after;
    const after = position === undefined ? undefined : sequenceAt(position, engine.epoch);
    await api.streaming('events', async () => {
      if (after !== undefined) await checkKept(engine, after);
      if (wantsJsonLines(request)) await sendStored(api, reply, after);
      else await follow(api, reply, after ?? engine.sequence);
    });
  });
}

function sequenceAt(position: string, ownEpoch: string): number {
  const [, epoch = ownEpoch, sequence] = /^(?:(.+)-)?(\d{1,20})$/.exec(position) ?? [];
  if (sequence === undefined || epoch === '')
    throw new ApiError('invalid-request', "a position is an event's id, or its sequence");
  if (epoch === ownEpoch) return Number(sequence);
  throw new ApiError(
    'position-unavailable',
    `the position is of another state, since this one's epoch is ${ownEpoch}: start again from the current relations`,
  );
}

/** Fails while the answer can still have an error's status. */
async function checkKept(engine: Engine, after: number): Promise<void> {
  for await (const _ of engine.events(after)) break;
}

async function sendStored(api: Api, reply: FastifyReply, after: number | undefined): Promise<void> {
  const outlet = new Outlet(reply, JSON_LINES, api.overdue);
  try {
    await outlet.writeEach(api.engine.events(after), jsonLine);
    outlet.end();
  } catch (error) {
    outlet.end(jsonLine({ error: api.explain(error) }));
  }
}

async function follow(api: Api, reply: FastifyReply, after: number): Promise<void> {
  const { engine, closing } = api;
  const outlet = new Outlet(reply, EVENT_STREAM, api.overdue);
  let sent = after;
  const format = (event: RelationEvent): string => {
    sent = Number(event.sequence);
    return `id: ${event.id}\ndata: ${JSON.stringify(event)}\n\n`;
  };
  let wake = (_quiet: boolean): void => {};
  const ring = (): void => wake(false);
  const commits = engine.commits$.subscribe({ next: ring, error: ring });
  const keepAlive = setInterval(() => wake(true), api.limits.keepAliveMilliseconds);
  closing.addEventListener('abort', ring);
  reply.raw.once('close', ring);
  try {
    // This is no event, but a client that is cut off before the first one resumes from it.
    outlet.write(`id: ${engine.epoch}-${formatSequence(after)}\n\n`);
    while (!outlet.gone) {
      const last = engine.sequence;
      if (sent < last) {
        await outlet.writeEach(engine.events(sent), format);
        // After a takeover, the last sequence may have no event.
        sent = Math.max(sent, last);
      } else if (closing.aborted) break;
      else if (
        await new Promise((resolve) => {
          wake = resolve;
        })
      ) {
        outlet.write(': keep-alive\n\n');
        await outlet.ready();
      }
    }
    outlet.end();
  } catch (error) {
    outlet.end(`event: error\ndata: ${JSON.stringify(api.explain(error))}\n\n`);
  } finally {
    commits.unsubscribe();
    clearInterval(keepAlive);
    closing.removeEventListener('abort', ring);
  }
}
