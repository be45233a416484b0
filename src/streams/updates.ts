/** Sources of updates that can be made to wait: JSON Lines, and iterables. */
import { parseJson } from '../model/json.js';
import { LIMITS } from '../model/limits.js';
import type { Engine } from '../operators/engine.js';
import { runInSlices } from '../operators/stage.js';
import { decodeLine } from './decode-line.js';
import { type Line, readRawLines, textOf } from './lines.js';
import { type ApplyCounts, type ApplyListener, UpdateFeed } from './update-feed.js';

export type { ApplyListener };

/** Applies one update per line. A bad line is rejected, as `name:line`, and the rest go on. */
export function applyJsonLines(
  engine: Engine,
  input: AsyncIterable<Uint8Array>,
  name: string,
  listener: ApplyListener,
): Promise<ApplyCounts> {
  const feed = new UpdateFeed(engine, (line) => `${name}:${line}`, listener);
  return drive(feed, async () => {
    for await (const lines of readRawLines(input, LIMITS.updateBytes)) {
      for (const { number, bytes } of lines) {
        const change = Buffer.isBuffer(bytes)
          ? await runInSlices(decodeLine(bytes, engine))
          : undefined;
        if (change !== undefined) feed.pushChange(number, change);
        else pushText(feed, number, textOf(bytes));
        if (feed.full) await feed.room();
      }
    }
  });
}

function pushText(feed: UpdateFeed, number: number, text: Line['text']): void {
  if (typeof text === 'string' && text.trim() === '') return;
  feed.push(number, () => {
    if (typeof text !== 'string') throw text;
    return parseJson(text);
  });
}

export function applyUpdates(
  engine: Engine,
  updates: Iterable<unknown> | AsyncIterable<unknown>,
  listener: ApplyListener,
): Promise<ApplyCounts> {
  const feed = new UpdateFeed(engine, (number) => `update ${number}`, listener);
  let number = 0;
  return drive(feed, async () => {
    for await (const update of updates) {
      feed.push(++number, () => update);
      if (feed.full) await feed.room();
    }
  });
}

/** What was read before the input failed is still committed. A failed commit does not wait for input. */
async function drive(feed: UpdateFeed, read: () => Promise<void>): Promise<ApplyCounts> {
  try {
    await Promise.race([read(), feed.failed]);
  } finally {
    await feed.flush();
  }
  return feed.counts;
}
