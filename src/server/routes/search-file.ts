/** What joins with a file. Readers seek, so it lies in a private folder until it is answered. */
import { rm, writeFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import { quoted } from '../../model/errors.js';
import { DEFAULT_K, invalidQuery } from '../../model/search.js';
import { searchFile } from '../../streams/search-file.js';
import { formatOf, TABLE_ENDINGS } from '../../tables/formats.js';
import { systemRejection } from '../../tables/read-table.js';
import type { Api } from '../api/api.js';
import { ApiError, stoppingError } from '../api/errors.js';
import { chunksOf } from '../api/request.js';
import {
  COUNT,
  content,
  exactly,
  listOf,
  named,
  object,
  responses,
  SHARE,
  SWITCH,
  TEXT,
} from '../api/schemas.js';

const BYTES = 'application/octet-stream';

const MATCH = object({ table: TEXT, score: SHARE, columns: listOf(named('Relation')) });
const schema = {
  operationId: 'searchFile',
  summary: 'The tables that join with a file',
  querystring: exactly(
    {
      name: { ...TEXT, maxLength: 4096, description: 'Of the file. Its ending tells the format.' },
    },
    {
      k: { type: 'integer', minimum: 1, description: `The most tables: ${DEFAULT_K} by default.` },
      explain: { ...SWITCH, description: 'Give each relation its `why`.' },
    },
  ),
  body: content('The file.', { [BYTES]: {} }),
  response: responses("The file's table, or each of its sheets, with its best matches first.", {
    'application/json': object({
      tables: listOf(object({ table: TEXT, columns: COUNT, matches: listOf(MATCH) })),
      warnings: listOf(object({ place: TEXT, message: TEXT })),
    }),
  }),
};

/** `app` must be a scope of its own, since this changes which bodies it takes. */
export function searchFileRoutes(app: FastifyInstance, api: Api): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser(BYTES, async () => undefined);
  app.post<{ Querystring: { name: string; k?: number; explain?: boolean } }>(
    '/search/file',
    { schema },
    async ({ query: { name, ...options }, raw }, reply) => {
      const ending = endingOf(name);
      const left = new AbortController();
      const leave = (): void => left.abort(stoppingError());
      api.updatesStopped.addEventListener('abort', leave);
      reply.raw.once('close', () => {
        api.updatesStopped.removeEventListener('abort', leave);
        leave();
      });
      return api.streaming('files', async () => {
        const folder = await api.scratch().catch(cannotKeep);
        try {
          const path = join(folder, `file${ending}`);
          await writeFile(path, bodyOf(raw, api, left)).catch(cannotKeep);
          return await searchFile(api.engine, { name, path }, options, left.signal);
        } finally {
          await rm(folder, { recursive: true, force: true });
        }
      });
    },
  );
}

/** Only this, and nothing that the client wrote, becomes part of a path. */
function endingOf(name: string): string {
  if (formatOf(name) === undefined)
    throw invalidQuery(`${quoted(name)} is not named like a table: ${TABLE_ENDINGS.join(', ')}`);
  // The parts that some engines write have no ending.
  return TABLE_ENDINGS.find((ending) => name.toLowerCase().endsWith(ending)) ?? '.parquet';
}

async function* bodyOf(
  raw: IncomingMessage,
  api: Api,
  left: AbortController,
): AsyncGenerator<Buffer> {
  const { fileBytes, fileMilliseconds } = api.limits;
  const checkLength = (length: number): void => {
    if (!(length > fileBytes)) return;
    const message = `the file is larger than the limit of ${fileBytes} bytes: send a part of it, or use "joinwatch search"`;
    throw new ApiError('limit-exceeded', message);
  };
  checkLength(Number(raw.headers['content-length']));
  const late = `the file took over ${fileMilliseconds} ms to arrive`;
  const timer = setTimeout(
    () => left.abort(new ApiError('request-timeout', late)),
    fileMilliseconds,
  );
  let length = 0;
  try {
    for await (const chunk of chunksOf(raw, left.signal, () => left.signal.throwIfAborted())) {
      length += chunk.length;
      checkLength(length);
      yield chunk;
    }
  } finally {
    clearTimeout(timer);
  }
}

/** Errors that are not the system's pass through. */
function cannotKeep(error: unknown): never {
  const reason = systemRejection('', error).message.replace(/^.*?: /, '');
  const message = `the service cannot keep the file in its temporary folder (TMPDIR): ${reason}`;
  throw new ApiError('write-failed', message);
}
