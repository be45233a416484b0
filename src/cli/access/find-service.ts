/**
 * Finds who answers for a state. The holder file is only a hint, and the lock has the last word.
 * Whatever listens at the file's address is asked for its status, without the token, and is sent
 * nothing else unless it shows the state's epoch.
 */
import { realpath } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { JoinwatchError } from '../../model/errors.js';
import type { Status } from '../../model/status.js';
import {
  findService,
  nameOfHolder,
  type RunningService,
  readHolder,
} from '../../state/state-folder.js';
import { type Context, failIfStopped } from '../context.js';
import { DEFAULT_STATE, DEFAULT_WAIT_SECONDS } from '../options/table.js';
import { invalidOption } from '../options/values.js';
import { ServiceClient, ServiceFailure } from './service-client.js';

export interface Reached {
  readonly client: ServiceClient;
  readonly status: Status;
  /** Who it is, for a message. */
  readonly holder: string;
}

const POLL_MILLISECONDS = 200;
/** For an address that may be a stranger's. A busy service is asked again, once the lock vouches. */
const KNOCK_MILLISECONDS = 2000;

/** Gives the service, or else what `openLocally` gives. */
export async function serviceOr<Local>(
  context: Context,
  openLocally: () => Promise<Local>,
): Promise<{ service: Reached } | { local: Local }> {
  const { url, state = DEFAULT_STATE } = context.options;
  const patience = new Patience(context);
  if (url !== undefined) return { service: await reachUrl(checkUrl(url), context, patience) };
  for (let locked = false; ; ) {
    const hint = await findService(state);
    const found = hint && (await knock(hint, context, locked ? patience.left : KNOCK_MILLISECONDS));
    if (found === 'loading') {
      await patience.wait(nameOfHolder(hint as RunningService));
      continue;
    }
    // A copy of a served folder has its holder file too, and a mounted one has another path.
    if (found && (locked || found.status.state === (await realpath(state))))
      return { service: found };
    try {
      return { local: await openLocally() };
    } catch (error) {
      if (!(error instanceof JoinwatchError) || error.code !== 'state-locked') throw error;
      const holder = await readHolder(state);
      if (holder === undefined || !/^joinwatch (watch|serve)$/.test(holder.holder)) throw error;
      if (holder.url === undefined) await patience.wait(nameOfHolder(holder));
      else if (locked && (hint !== undefined || (await findService(state)) === undefined)) {
        const message = `the state is held by ${nameOfHolder(holder)}, which does not answer at ${holder.url}: give its address with --url`;
        throw new JoinwatchError('state-locked', message);
      }
      locked = true;
    }
  }
}

async function knock(
  hint: RunningService,
  { options, signal }: Context,
  milliseconds: number,
): Promise<Reached | 'loading' | undefined> {
  const { url, epoch } = hint;
  const anonymous = new ServiceClient({ url, signal });
  const client = new ServiceClient({ url, token: options.token, signal });
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), milliseconds);
  const answer = await anonymous
    .send('status', { signal: timeout.signal })
    .catch(() => failIfStopped(signal))
    .finally(() => clearTimeout(timer));
  if (!answer || answer.headers['joinwatch-epoch'] !== epoch) {
    answer?.destroy();
    return undefined;
  }
  try {
    if (answer.statusCode === 401) answer.destroy();
    const status = await (answer.destroyed
      ? client.json<Status>('status')
      : client.bodyOf<Status>(answer));
    return { client, status, holder: nameOfHolder(hint) };
  } catch (error) {
    // One that is stopping will soon release the state.
    if (hasCode(error, 'state-loading') || hasCode(error, 'stopping')) return 'loading';
    throw error;
  }
}

async function reachUrl(url: string, context: Context, patience: Patience): Promise<Reached> {
  const client = new ServiceClient({ url, token: context.options.token, signal: context.signal });
  const holder = `the service at ${client.url}`;
  for (;;) {
    try {
      const status = await client.json<Status>('status');
      if (typeof status?.epoch === 'string') return { client, status, holder };
      throw new ServiceFailure(`${holder} is not joinwatch`);
    } catch (error) {
      if (!hasCode(error, 'state-loading')) throw error;
      await patience.wait(holder);
    }
  }
}

/** No error repeats the URL, which may hold a password. */
function checkUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url === undefined || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw invalidOption('--url must start with http:// or https://, and hold no user or password');
  return url.origin + url.pathname.replace(/\/api\/v1\/?$/, '');
}

function hasCode(error: unknown, code: string): boolean {
  return error instanceof JoinwatchError && error.code === code;
}

class Patience {
  readonly #context: Context;
  readonly #seconds: number;
  readonly #startedAt = performance.now();
  #told = false;

  constructor(context: Context) {
    this.#context = context;
    this.#seconds = context.options.wait ?? DEFAULT_WAIT_SECONDS;
    if (!(this.#seconds >= 0 && this.#seconds <= 86_400))
      throw invalidOption('--wait must be a number of seconds from 0 to 86400');
  }

  /** In milliseconds, and always enough for one answer. */
  get left(): number {
    return Math.max(KNOCK_MILLISECONDS, this.#deadline - performance.now());
  }

  get #deadline(): number {
    return this.#startedAt + 1000 * this.#seconds;
  }

  async wait(holder: string): Promise<void> {
    const { terminal, signal } = this.#context;
    if (performance.now() >= this.#deadline) {
      const message = `${holder} is not ready after ${this.#seconds} s: try again, or raise --wait`;
      throw new JoinwatchError('state-locked', message);
    }
    if (!this.#told) terminal.note(`Waiting up to ${this.#seconds} s for ${holder} to be ready.`);
    this.#told = true;
    await delay(POLL_MILLISECONDS);
    failIfStopped(signal);
  }
}
