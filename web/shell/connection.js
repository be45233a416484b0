/**
 * The page's one stream of events. It resumes from the last id, so a restart loses and repeats
 * nothing. It is read with fetch, since EventSource cannot send a token.
 */
/** @import { Status } from './types.js' */
import { get, request } from './api.js';
import { byId } from './dom.js';
import { batches, record } from './history.js';
import { announceChange, pause } from './live.js';
import { codeOf } from './states.js';

const PAST_EVENTS = 1000;
const RETRY_MILLISECONDS = 1000;
const POLL_MILLISECONDS = 5000;
/** The service writes at least every 15 s, so after this the connection is dead. */
const SILENCE_MILLISECONDS = 45_000;

/** @type {string | undefined} */
let position;
let stream = new AbortController();

export function connect() {
  // A browser has six connections to a server for all its tabs, so a hidden one gives its own back.
  document.addEventListener('visibilitychange', () => document.hidden && stream.abort());
  void keepFollowing();
  void keepPolling();
}

/**
 * @param {'live' | 'waiting' | 'away'} state
 * @param {string} text
 */
function say(state, text) {
  const place = byId('connection');
  if (place.textContent === text) return;
  place.className = state;
  place.textContent = text;
}

async function keepFollowing() {
  say('waiting', 'Connecting');
  for (;;) {
    while (document.hidden) await pause(RETRY_MILLISECONDS);
    try {
      await follow();
      say('away', 'Reconnecting');
    } catch (error) {
      const code = codeOf(error);
      if (code === 'position-unavailable') position = undefined;
      else if (code === 'state-loading') say('waiting', 'Index loading');
      else if (!document.hidden) say('away', 'Reconnecting');
    }
    await pause(RETRY_MILLISECONDS);
  }
}

async function follow() {
  stream = new AbortController();
  const { signal } = stream;
  const after = position ?? (await recentPast());
  const { body } = await request('events', { after }, { signal });
  if (position === undefined) batches.length = 0;
  position = after;
  say('live', 'Live');
  announceChange();
  const reader = /** @type {NonNullable<typeof body>} */ (body)
    .pipeThrough(new TextDecoderStream())
    .getReader();
  let rest = '';
  for (;;) {
    const silence = setTimeout(() => stream.abort(), SILENCE_MILLISECONDS);
    const { done, value } = await reader.read().finally(() => clearTimeout(silence));
    if (done) return;
    const messages = (rest + value).split('\n\n');
    rest = messages.pop() ?? '';
    /** @type {string | undefined} */
    const before = position;
    messages.forEach(take);
    if (position !== before) announceChange();
  }
}

/**
 * An `error` message is passed over: the stream then ends, and the next request is told the same.
 * @param {string} message
 */
function take(message) {
  const data = message.split('\n').find((line) => line.startsWith('data:'));
  const event = data === undefined ? {} : JSON.parse(data.slice('data:'.length));
  if (event.id === undefined) return;
  record(event);
  position = event.id;
}

async function recentPast() {
  /** @type {Status} */
  const { epoch, sequence, storedEvents } = await get('status');
  return `${epoch}-${Number(sequence) - Math.min(storedEvents, PAST_EVENTS)}`;
}

/** A new table with no relation, a figure within its step and a pin can all come with no event. */
async function keepPolling() {
  let known = '';
  for (;;) {
    await pause(POLL_MILLISECONDS);
    if (document.hidden) continue;
    const answers = await Promise.all([get('status'), get('decisions')]).catch(() => undefined);
    if (answers === undefined) continue;
    const [{ tables, columns, pairs }, decisions] = answers;
    const seen = JSON.stringify([tables, columns, pairs, decisions]);
    if (seen !== known) announceChange();
    known = seen;
  }
}
