/**
 * Requests to one service's API. They go straight to its address, through no proxy, and follow no
 * redirect. An answer that is cut short throws.
 */
import { type IncomingMessage, request as requestHttp } from 'node:http';
import { Readable } from 'node:stream';
import { type ErrorCode, JoinwatchError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import { readLines } from '../../streams/lines.js';
import { failIfStopped } from '../context.js';
import { systemReason } from '../output/text.js';

export const JSON_LINES = 'application/x-ndjson';
const MAX_ANSWER_BYTES = LIMITS.updateBytes;

export interface ServiceRequest {
  readonly query?: Record<string, string | number | undefined>;
  readonly json?: unknown;
  /** JSON Lines, which are sent while the answer is read. */
  readonly lines?: AsyncIterable<Uint8Array>;
  readonly accept?: string;
  /** Gives up on this request alone. */
  readonly signal?: AbortSignal;
}

export interface ServiceAddress {
  readonly url: string;
  readonly token?: string;
  /** Aborts when the user asks the process to stop. */
  readonly signal: AbortSignal;
}

export class ServiceClient {
  readonly url: string;
  readonly #token: string | undefined;
  readonly #stop: AbortSignal;
  /** A failure of the input, which must not be taken for one of the service. */
  #inputFailure: unknown;

  constructor({ url, token, signal }: ServiceAddress) {
    this.url = url.replace(/\/+$/, '');
    this.#token = token;
    this.#stop = signal;
  }

  /** Resolves with the head of the answer, whatever its status. */
  async send(path: string, given: ServiceRequest = {}): Promise<IncomingMessage> {
    const { query = {}, json, lines, accept = 'application/json' } = given;
    const url = new URL(`${this.url}/api/v1/${path}`);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    const headers: Record<string, string> = { accept };
    if (this.#token !== undefined) headers.authorization = `Bearer ${this.#token}`;
    const posts = json !== undefined || lines !== undefined;
    if (posts) headers['content-type'] = lines === undefined ? 'application/json' : JSON_LINES;
    const open = url.protocol === 'https:' ? (await import('node:https')).request : requestHttp;
    const signal = given.signal ? AbortSignal.any([this.#stop, given.signal]) : this.#stop;
    return new Promise<IncomingMessage>((resolve, reject) => {
      // With no agent there is no proxy, and no idle connection for the service to close under us.
      const options = { method: posts ? 'POST' : 'GET', headers, signal, agent: false };
      const request = open(url, options, resolve).on('error', reject);
      if (lines === undefined) request.end(json === undefined ? undefined : JSON.stringify(json));
      else {
        request.flushHeaders();
        // Broken off rather than ended, so that half a line is never taken for the last.
        const input = Readable.from(lines, { objectMode: false }).on('error', (error) => {
          this.#inputFailure = error;
          request.destroy(error);
        });
        input.pipe(request);
      }
    }).catch((error: unknown) => {
      throw this.#failure(`gave no answer (${systemReason(error)})`);
    });
  }

  async json<Answer>(path: string, request?: ServiceRequest): Promise<Answer> {
    return this.bodyOf(await this.send(path, request));
  }

  /** The values of a stream of JSON Lines, in the groups in which they arrive. */
  async *lines<Value>(path: string, request: ServiceRequest): AsyncGenerator<Value[]> {
    const answer = await this.send(path, { ...request, accept: JSON_LINES });
    if (answer.statusCode !== 200) await this.bodyOf(answer);
    for await (const lines of readLines(this.#chunksOf(answer), MAX_ANSWER_BYTES)) {
      yield lines.filter(({ text }) => text !== '').map(({ text }) => this.#parse(`${text}`));
    }
  }

  async *bytes(path: string): AsyncGenerator<Buffer> {
    const answer = await this.send(path, { accept: 'application/octet-stream' });
    if (answer.statusCode !== 200) await this.bodyOf(answer);
    yield* this.#chunksOf(answer);
  }

  /** Throws the service's own error, unless the status is 200. */
  async bodyOf<Answer>(answer: IncomingMessage): Promise<Answer> {
    const chunks: Buffer[] = [];
    let bytes = 0;
    for await (const chunk of this.#chunksOf(answer)) {
      bytes += chunk.length;
      if (bytes > MAX_ANSWER_BYTES)
        throw this.#failure(`sent more than the limit of ${MAX_ANSWER_BYTES} bytes`);
      chunks.push(chunk);
    }
    const { statusCode } = answer;
    if (statusCode === 401) {
      const fault = this.#token === undefined ? 'needs a token' : 'refused the token';
      throw this.#failure(`${fault}: give its own with --token or JOINWATCH_TOKEN`);
    }
    if (statusCode !== 200 && !answer.headers['content-type']?.includes('json'))
      throw this.#failure(`answered with HTTP status ${statusCode}`);
    const body = this.#parse<Answer & { code?: ErrorCode; message?: string }>(
      Buffer.concat(chunks).toString(),
    );
    if (statusCode === 200) return body;
    if (body?.code === undefined) throw this.#failure(`answered with HTTP status ${statusCode}`);
    throw new JoinwatchError(body.code, `${body.message}`);
  }

  cutShort(): unknown {
    return this.#failure('stopped before its answer was complete');
  }

  async *#chunksOf(answer: IncomingMessage): AsyncGenerator<Buffer> {
    try {
      yield* answer;
    } catch {
      throw this.cutShort();
    }
  }

  #parse<Value>(text: string): Value {
    try {
      return JSON.parse(text);
    } catch {
      throw this.#failure('sent something other than JSON');
    }
  }

  #failure(what: string): unknown {
    failIfStopped(this.#stop);
    return this.#inputFailure ?? new ServiceFailure(`the service at ${this.url} ${what}`);
  }
}

/** The service could not be heard, as opposed to having refused what was asked. */
export class ServiceFailure extends Error {}
