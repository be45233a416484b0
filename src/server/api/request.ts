/** Reads queries and bodies strictly: nothing is rounded, coerced or passed over. */
import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { type JoinwatchError, quoted } from '../../model/errors.js';
import { parseJson } from '../../model/json.js';
import { ApiError, mediaTypeError } from './errors.js';
import type { ApiLimits } from './limits.js';

const DECIMAL = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Turns the parameters that the route's schema calls numbers or switches into such, if so written. */
export function readQuery(request: FastifyRequest): void {
  try {
    decodeURIComponent(request.url);
  } catch {
    throw new ApiError('invalid-request', 'the query is not percent-encoded UTF-8');
  }
  const query = request.query as Record<string, unknown>;
  const schema = request.routeOptions.schema?.querystring as
    | { properties: Record<string, { type: string }> }
    | undefined;
  for (const [name, value] of Object.entries(query)) {
    const type = schema?.properties[name]?.type;
    if (type === undefined)
      throw new ApiError('invalid-request', `unknown parameter ${quoted(name)}`);
    if (typeof value !== 'string')
      throw new ApiError('invalid-request', `${quoted(name)} is given more than once`);
    if (type === 'boolean' && /^(?:true|false)$/.test(value)) query[name] = value === 'true';
    else if (type !== 'string' && DECIMAL.test(value)) query[name] = Number(value);
  }
}

/** A form can only post other types, and a script of another site would have to ask first. */
export function checkBodyType({ headers }: FastifyRequest): void {
  const { 'content-type': type, 'content-encoding': encoding = 'identity' } = headers;
  if (type === undefined || encoding.toLowerCase() !== 'identity') throw mediaTypeError();
}

/**
 * The body as it comes. `interruption` is asked before each piece, and again whenever `alarm`
 * aborts. Unlike the stream's own iterator, this leaves the connection open for the answer.
 */
export async function* chunksOf(
  body: IncomingMessage,
  alarm: AbortSignal,
  interruption: () => void,
): AsyncGenerator<Buffer> {
  let wake = (): void => {};
  const ring = (): void => wake();
  body.on('readable', ring).on('close', ring).on('end', ring);
  alarm.addEventListener('abort', ring);
  try {
    while (!body.readableEnded) {
      if (body.destroyed) throw new ApiError('invalid-request', 'the body was cut off');
      interruption();
      const chunk: Buffer | null = body.read();
      if (chunk !== null) yield chunk;
      else {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
    }
  } finally {
    body.off('readable', ring).off('close', ring).off('end', ring);
    alarm.removeEventListener('abort', ring);
  }
}

/** A client may not read its answer until it has sent all. The rest is let run out, for a while. */
export function discardRest({ raw }: FastifyRequest, reply: FastifyReply, wait: number): void {
  // Asked to close, Node would do so with the body unread, and the reset would lose the answer.
  const closes = raw.method === 'POST' && !reply.raw.shouldKeepAlive;
  if (closes) reply.raw.shouldKeepAlive = true;
  reply.raw.once('finish', () => {
    raw.resume();
    if (closes) raw.socket.end();
    if (raw.complete) return;
    const timer = setTimeout(() => raw.complete || raw.socket.destroy(), wait).unref();
    raw.once('close', () => clearTimeout(timer));
  });
}

/** Reads whole bodies, within limits on each and on all together. */
export class JsonBodies {
  readonly #limits: ApiLimits;
  #heldBytes = 0;

  constructor(limits: ApiLimits) {
    this.#limits = limits;
  }

  /** The body counts as held until the reply is over. */
  async read({ raw, headers }: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    const { bodyBytes, heldBodyBytes, bodyMilliseconds } = this.#limits;
    const checkLength = (length: number): void => {
      if (!(length > bodyBytes)) return;
      const message = `the body is longer than the limit of ${bodyBytes} bytes: send updates as JSON Lines, or a query as a sketch`;
      throw new ApiError('limit-exceeded', message);
    };
    checkLength(Number(headers['content-length']));
    const deadline = AbortSignal.timeout(bodyMilliseconds);
    const checkTime = (): void => {
      if (!deadline.aborted || raw.complete) return;
      throw new ApiError('request-timeout', `the body took over ${bodyMilliseconds} ms to arrive`);
    };
    const chunks: Buffer[] = [];
    let length = 0;
    reply.raw.once('close', () => {
      this.#heldBytes -= length;
    });
    for await (const chunk of chunksOf(raw, deadline, checkTime)) {
      checkLength(length + chunk.length);
      if (reply.raw.destroyed) break;
      if (this.#heldBytes + chunk.length > heldBodyBytes)
        throw new ApiError(
          'busy',
          `the limit of ${heldBodyBytes} bytes of bodies at once is reached`,
        );
      this.#heldBytes += chunk.length;
      length += chunk.length;
      chunks.push(chunk);
    }
    return parseBody(Buffer.concat(chunks.splice(0)));
  }
}

function parseBody(bytes: Buffer): unknown {
  if (!isUtf8(bytes)) throw new ApiError('invalid-request', 'the body is not UTF-8');
  try {
    return parseJson(new TextDecoder().decode(bytes));
  } catch (error) {
    const { code, message } = error as JoinwatchError;
    throw code === 'invalid-update'
      ? new ApiError('invalid-request', `the body is ${message}`)
      : error;
  }
}
