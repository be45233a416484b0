/**
 * HTTP for sinks. A URL may be a secret, so no result repeats it, nor any text of the platform's
 * errors, which can. Redirects are not followed: they would take signed requests to another host.
 */

const TIMEOUT_MILLISECONDS = 15_000;
const MAX_ANSWER_BYTES = 2 ** 20;
const FIRST_DELAY_MILLISECONDS = 500;
const MAX_DELAY_MILLISECONDS = 5 * 60_000;
const MAX_RETRY_AFTER_MILLISECONDS = 60 * 60_000;

export interface Outgoing {
  readonly url: string;
  /** POST by default. */
  readonly method?: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: string;
}

export interface Answer {
  /** Only a 2xx status succeeds. */
  readonly ok: boolean;
  /** Absent if nothing answered. */
  readonly status?: number;
  /** Safe to log: `status 503`, `no connection (ECONNREFUSED)`. */
  readonly reason: string;
  /** The start of what was answered. Not safe to log, since a server may echo the request. */
  readonly body: string;
  readonly retryAfterMilliseconds?: number;
}

/** One attempt. It never throws: an abort too is an answer that is not `ok`. */
export async function post(outgoing: Outgoing, signal?: AbortSignal): Promise<Answer> {
  const { url, method = 'POST', headers, body } = outgoing;
  const attempt = new AbortController();
  const abort = (): void => attempt.abort();
  const timer = setTimeout(abort, TIMEOUT_MILLISECONDS);
  if (signal?.aborted) abort();
  signal?.addEventListener('abort', abort);
  try {
    const options = { method, headers, body, redirect: 'manual', signal: attempt.signal } as const;
    const response = await fetch(url, options);
    const { ok, status } = response;
    return {
      ok,
      status,
      reason: `status ${status}${status >= 300 && status < 400 ? ', and redirects are not followed' : ''}`,
      body: await startOf(response),
      retryAfterMilliseconds: readRetryAfter(response.headers.get('retry-after')),
    };
  } catch (error) {
    const reason = attempt.signal.aborted ? 'no answer in time' : connectionFault(error);
    return { ok: false, reason, body: '' };
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
}

/** How long to wait after that many failures in a row: doubling, with jitter, or as the server asks. */
export function retryDelay(failures: number, { retryAfterMilliseconds = 0 }: Answer): number {
  const longest = Math.min(MAX_DELAY_MILLISECONDS, FIRST_DELAY_MILLISECONDS * 2 ** (failures - 1));
  return Math.max(retryAfterMilliseconds, (longest * (1 + Math.random())) / 2);
}

/** The status has been given by now, so a body that breaks off changes nothing. */
async function startOf({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  try {
    for await (const chunk of body ?? []) {
      chunks.push(chunk);
      bytes += chunk.length;
      if (bytes >= MAX_ANSWER_BYTES) break;
    }
  } catch {
    // What has come is kept.
  }
  return Buffer.concat(chunks).toString();
}

function readRetryAfter(header: string | null): number | undefined {
  if (header === null) return undefined;
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return wait > 0 ? Math.min(wait, MAX_RETRY_AFTER_MILLISECONDS) : undefined;
}

function connectionFault(error: unknown): string {
  const code = (error as { cause?: { code?: unknown } }).cause?.code;
  return typeof code === 'string' && /^\w+$/.test(code)
    ? `no connection (${code})`
    : 'no connection';
}
