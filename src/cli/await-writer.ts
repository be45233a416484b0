/**
 * A `serve` answers reads as soon as its state is loaded, but takes updates only once its Kafka
 * group has made it the writer. Input cannot be read twice, so an empty one is sent until then.
 */
import { Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { JoinwatchError } from '../model/errors.js';
import type { IndexAccess } from './access/index-access.js';
import { type Context, failIfStopped } from './context.js';
import { DEFAULT_WAIT_SECONDS } from './options/table.js';

const POLL_MILLISECONDS = 200;
const NO_REPORT = { rejected: (): void => {}, committed: async (): Promise<void> => {} };

export async function awaitWriter(index: IndexAccess, context: Context): Promise<void> {
  if (!index.remote) return;
  const seconds = context.options.wait ?? DEFAULT_WAIT_SECONDS;
  const deadline = performance.now() + 1000 * seconds;
  for (let told = false; !(await takesUpdates(index)); told = true) {
    if (performance.now() >= deadline) {
      const message = `the service takes no updates after ${seconds} s: it is a standby, or has yet to join its Kafka group. Give the writer's --url, or raise --wait`;
      throw new JoinwatchError('state-locked', message);
    }
    if (!told)
      context.terminal.note(`Waiting up to ${seconds} s for the service to be the writer.`);
    await delay(POLL_MILLISECONDS);
    failIfStopped(context.signal);
  }
}

async function takesUpdates(index: IndexAccess): Promise<boolean> {
  try {
    await index.apply(Readable.from([]), '', NO_REPORT);
    return true;
  } catch (error) {
    // The code is the API's own, and not one of the library's.
    if (error instanceof JoinwatchError && (error.code as string) === 'not-writer') return false;
    throw error;
  }
}
