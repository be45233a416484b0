/** Updates in, and what became of them out: at the end, or as it happens. */
import { setImmediate } from 'node:timers/promises';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { formatSequence } from '../../model/event.js';
import type { ApplyCounts } from '../../streams/update-feed.js';
import type { Api } from '../api/api.js';
import { JSON_LINES, jsonLine, Outlet, wantsJsonLines } from '../api/outlet.js';
import type { JsonBodies } from '../api/request.js';
import {
  COUNT,
  content,
  listOf,
  named,
  object,
  responses,
  SEQUENCE,
  TEXT,
} from '../api/schemas.js';
import { Upload } from '../api/upload.js';

type Apply = (upload: Upload) => Promise<ApplyCounts>;

/** Stands for a body that is read line by line. */
const LINES = Symbol('lines');

const PLACE = { ...COUNT, description: 'The line, from 1, or the index in the list, from 0.' };
const REACHED = { ...SEQUENCE, description: "The log's last, once the updates were committed." };

const schema = {
  operationId: 'applyUpdates',
  summary: 'Apply updates',
  description: 'A bad update is rejected, and the rest go on.',
  body: content('One update a line, or as JSON one update or a list.', {
    [JSON_LINES]: named('Update'),
    'application/json': { anyOf: [named('Update'), listOf(named('Update'))] },
  }),
  response: responses(
    'Sent once the updates are durable. As JSON Lines it comes while the body is read, and ends in `done` or `error`.',
    {
      'application/json': object({
        applied: COUNT,
        rejected: listOf(object({ place: PLACE, code: TEXT, message: TEXT })),
        rejectedCount: { ...COUNT, description: 'All of them, though `rejected` has a limit.' },
        sequence: REACHED,
      }),
      [JSON_LINES]: {
        oneOf: [
          object({ event: named('Event') }),
          object({ rejected: object({ line: PLACE, code: TEXT, message: TEXT }) }),
          object({ done: object({ applied: COUNT, rejected: COUNT, sequence: REACHED }) }),
          object({ error: named('Error') }),
        ],
      },
    },
  ),
};

export function updateRoutes(app: FastifyInstance, api: Api, bodies: JsonBodies): void {
  app.addContentTypeParser(JSON_LINES, async () => LINES);
  // The feed checks each update by itself, as it does those from any other source.
  const validatorCompiler = () => (): boolean => true;
  app.post('/updates', { schema, validatorCompiler }, async (request, reply) => {
    api.checkWriter();
    const streamed = wantsJsonLines(request);
    const answer = (apply: Apply): Promise<object | undefined> =>
      api.applying(() => (streamed ? answerAsStream(api, apply, reply) : answerAtEnd(api, apply)));
    if (request.body === LINES)
      return api.streaming('updates', () => answer((upload) => upload.applyLines(request.raw)));
    const body = await bodies.read(request, reply);
    // The role may have changed while the body came.
    api.checkWriter();
    const apply: Apply = (upload) => upload.applyList(Array.isArray(body) ? body : [body]);
    return streamed ? api.streaming('updates', () => answer(apply)) : answer(apply);
  });
}

async function answerAtEnd(api: Api, apply: Apply): Promise<object> {
  const rejected: { place: number; code: string; message: string }[] = [];
  const counts = await apply(
    new Upload(api, {
      rejected: (place, code, message) => {
        if (rejected.length < api.limits.rejections) rejected.push({ place, code, message });
      },
      ready: () => setImmediate(),
    }),
  );
  return {
    applied: counts.applied,
    rejected: rejected.sort((a, b) => a.place - b.place),
    rejectedCount: counts.rejected,
    sequence: formatSequence(api.engine.sequence),
  };
}

/**
 * Only this request's feed waits for its client: the index has moved on by then. Events are unpacked
 * as the client takes them, from the chunks that the commit stored, which retention cannot take away.
 */
async function answerAsStream(api: Api, apply: Apply, reply: FastifyReply): Promise<undefined> {
  const outlet = new Outlet(reply, JSON_LINES, api.overdue);
  try {
    const counts = await apply(
      new Upload(api, {
        rejected: (line, code, message) =>
          outlet.write(jsonLine({ rejected: { line, code, message } })),
        committed: (commit) => outlet.writeEach(commit.events(), (event) => jsonLine({ event })),
        ready: () => outlet.ready(),
      }),
    );
    outlet.end(jsonLine({ done: { ...counts, sequence: formatSequence(api.engine.sequence) } }));
  } catch (error) {
    outlet.end(jsonLine({ error: api.explain(error) }));
  }
}
