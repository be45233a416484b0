/** Joins two lists of records. It never touches the index, and yields to it every millisecond. */
import { getHeapStatistics } from 'node:v8';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { type JoinPlan, type PairingOptions, planJoin } from '../../library/join-plan.js';
import { type Joined, joinRows, rowWriter, type Side } from '../../library/join-rows.js';
import { JoinwatchError } from '../../model/errors.js';
import { ExactNumber } from '../../model/numeral.js';
import { invalidQuery } from '../../model/search.js';
import type { Work } from '../../model/work.js';
import { runInSlices } from '../../operators/slices.js';
import { recordRows } from '../../tables/record-rows.js';
import type { Api } from '../api/api.js';
import { ApiError, stoppingError } from '../api/errors.js';
import type { ApiLimits } from '../api/limits.js';
import { Outlet } from '../api/outlet.js';
import type { JsonBodies } from '../api/request.js';
import { COUNT, exactly, listOf, object, oneOf, responses, SWITCH, TEXT } from '../api/schemas.js';

interface Body extends PairingOptions {
  readonly left: unknown[];
  readonly right?: unknown[];
}

type Answer = [joined: Joined, left: Side, right: Side];

const REMEDY = 'use "joinwatch join"';
const RECORDS = listOf({ type: 'object' });
const ROW = { type: 'object', additionalProperties: TEXT };

const schema = {
  operationId: 'join',
  summary: 'Join two lists of records whose keys are written differently',
  description:
    'By Auto-Join, or by `similarity` if that is given. Without `right`, the near-duplicates within `left`. The options are those of `joinwatch join`.',
  body: exactly(
    { left: RECORDS },
    {
      right: RECORDS,
      on: listOf({
        description: 'A name that both tables have, or a list of the left and the right name.',
      }),
      fuzzy: SWITCH,
      similarity: {
        ...TEXT,
        description: 'jaccard, cosine, dice, overlap, hamming, edit or idf-overlap.',
      },
      minSimilarity: { type: 'number' },
      maxDistance: COUNT,
      tokens: { ...TEXT, description: 'words or qgrams.' },
      q: COUNT,
      algorithm: { ...TEXT, description: 'auto, ppjoin, partenum or wtenum.' },
      approximate: SWITCH,
      caseSensitive: SWITCH,
      missing: listOf(TEXT),
    },
  ),
  response: responses('The pairs, by left row and then right. Rows count from 0.', {
    'application/json': object(
      {
        method: oneOf(['equal', 'transformed', 'fuzzy', 'similarity', 'none']),
        explanation: listOf(TEXT),
        pairs: listOf(
          object(
            { left: ROW, right: ROW, leftRow: COUNT, rightRow: COUNT },
            { similarity: { type: 'number' } },
          ),
        ),
      },
      { sql: { ...TEXT, description: "Auto-Join's condition, over the aliases `l` and `r`." } },
    ),
  }),
};

export function joinRoutes(app: FastifyInstance, api: Api, bodies: JsonBodies): void {
  let isJoining = false;
  app.post<{ Body: Body }>(
    '/join',
    {
      schema,
      preValidation: async (request, reply) => {
        const body = (await bodies.read(request, reply)) as Record<string, unknown> | null;
        // A share such as 1/3 is written with digits enough to be kept as they are.
        if (body?.minSimilarity instanceof ExactNumber)
          body.minSimilarity = Number(body.minSimilarity.digits);
        request.body = body as unknown as Body;
      },
    },
    async ({ body }, reply) => {
      const plan = planOf(body);
      if (isJoining) throw new ApiError('busy', 'another join is running, and the limit is one');
      isJoining = true;
      try {
        await send(await runWhileWanted(work(body, plan, api.limits), reply, api), reply, api);
      } finally {
        isJoining = false;
      }
    },
  );
}

function planOf(body: Body): JoinPlan {
  try {
    return planJoin(body, body.right === undefined);
  } catch (error) {
    if (!(error instanceof JoinwatchError)) throw error;
    throw invalidQuery(withFields(error.message));
  }
}

/** Names each flag as the body does. What stands in quotes is the user's own text. */
function withFields(message: string): string {
  return message.replace(/"(?:[^"\\]|\\.)*"|--([a-z-]+)/g, (found, flag?: string) =>
    flag === undefined
      ? found
      : `"${flag.replace(/-(.)/g, (_dash, letter: string) => letter.toUpperCase())}"`,
  );
}

function* work(body: Body, plan: JoinPlan, limits: ApiLimits): Work<Answer> {
  function* sideOf(records: unknown[], name: string): Work<Side> {
    const bounds = { rows: limits.joinRows, bytes: limits.joinTableBytes, remedy: REMEDY };
    return { ...(yield* recordRows(records, name, bounds)), name };
  }
  const left = yield* sideOf(body.left, '"left"');
  const right = body.right && (yield* sideOf(body.right, '"right"'));
  try {
    return [yield* joinRows(left, right, plan, limits.joinPairs), left, right ?? left];
  } catch (error) {
    if (!(error instanceof JoinwatchError)) throw error;
    throw new JoinwatchError(error.code, withFields(error.message));
  }
}

/** Ends the work when its time is up, its client leaves or the service stops. */
async function runWhileWanted(
  joining: Work<Answer>,
  reply: FastifyReply,
  api: Api,
): Promise<Answer> {
  const { joinMilliseconds, joinWorkBytes } = api.limits;
  const ended = new AbortController();
  const stop = (): void => ended.abort(stoppingError());
  const late = `the join took over the limit of ${joinMilliseconds} ms: ${REMEDY}`;
  const timer = setTimeout(
    () => ended.abort(new ApiError('limit-exceeded', late)),
    joinMilliseconds,
  );
  if (reply.raw.destroyed || api.updatesStopped.aborted) stop();
  reply.raw.once('close', stop);
  api.updatesStopped.addEventListener('abort', stop);
  try {
    return await runInSlices(within(joinWorkBytes, joining), ended.signal);
  } finally {
    clearTimeout(timer);
    api.updatesStopped.removeEventListener('abort', stop);
  }
}

/**
 * Joins keep their indexes and pairs in typed arrays, whose size the input does not foretell. Only
 * growth during the work's own steps counts, since the index grows between them.
 */
function* within(bytes: number, joining: Work<Answer>): Work<Answer> {
  const external = (): number => getHeapStatistics().external_memory;
  let floor = external();
  let held = 0;
  for (;;) {
    const before = external();
    const step = joining.next();
    if (step.done) return step.value;
    const after = external();
    floor = Math.min(floor, before, after);
    held = Math.min(Math.max(0, held + after - before), after - floor);
    if (held > bytes) {
      const message = `the join takes more memory than the limit of ${bytes} bytes: ask for a closer match, or ${REMEDY}`;
      throw new ApiError('limit-exceeded', message);
    }
    yield;
  }
}

/** A row is repeated in each of its pairs, so the answer is never held whole. */
async function send([joined, left, right]: Answer, reply: FastifyReply, api: Api): Promise<void> {
  const { method, explanation, sql, similarity, count } = joined;
  const [leftText, rightText] = [rowWriter(left), rowWriter(right)];
  const outlet = new Outlet(reply, 'application/json', api.overdue);
  // A client that does not read would keep the one place for ever.
  const timer = setTimeout(() => reply.raw.destroy(), api.limits.joinMilliseconds);
  outlet.write(`${JSON.stringify({ method, explanation, sql }).slice(0, -1)},"pairs":[`);
  await outlet.writeEach(joined.left.subarray(0, count).entries(), ([pair, leftRow]) => {
    const rightRow = joined.right[pair];
    const rest = JSON.stringify({ leftRow, rightRow, similarity: similarity?.[pair] }).slice(1);
    return `${pair > 0 ? ',' : ''}{"left":${leftText(leftRow)},"right":${rightText(rightRow)},${rest}`;
  });
  clearTimeout(timer);
  outlet.end(']}');
}
