/** A file's bytes. Off the main thread the calls block, which costs a small file a fraction as much. */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { isMainThread } from 'node:worker_threads';
import { type Block, borrowBytes, returnBlock } from './word-pool.js';

const LEAST_BYTES = 4096;

interface OpenFile {
  size(): number | Promise<number>;
  /** Fills `buffer` from `start` on with some of the next bytes, and says how many. */
  read(buffer: Buffer, start: number): number | Promise<number>;
  close(): void | Promise<void>;
}

/** Every chunk but the last is full, and each is valid only until the next is asked for. */
export async function* fileChunks(path: string, chunkBytes: number): AsyncGenerator<Buffer> {
  const file = isMainThread ? await openWaiting(path) : openBlocking(path);
  let block: Block | undefined;
  try {
    // One byte to spare tells a small file's end without a buffer of the full size.
    const room = Math.max((await file.size()) + 1, LEAST_BYTES);
    const length = Math.min(chunkBytes, room);
    block = borrowBytes(length);
    const buffer = Buffer.from(block.bytes.buffer, 0, length);
    for (let ended = false; !ended; ) {
      let filled = 0;
      while (filled < buffer.length && !ended) {
        const bytesRead = await file.read(buffer, filled);
        filled += bytesRead;
        ended = bytesRead === 0;
      }
      if (filled > 0) yield buffer.subarray(0, filled);
    }
  } finally {
    if (block !== undefined) returnBlock(block);
    await file.close();
  }
}

async function openWaiting(path: string): Promise<OpenFile> {
  const file = await open(path);
  return {
    size: async () => (await file.stat()).size,
    read: async (buffer, start) =>
      (await file.read(buffer, start, buffer.length - start, null)).bytesRead,
    close: () => file.close(),
  };
}

function openBlocking(path: string): OpenFile {
  const file = openSync(path, 'r');
  return {
    size: () => fstatSync(file).size,
    read: (buffer, start) => readSync(file, buffer, start, buffer.length - start, null),
    close: () => closeSync(file),
  };
}
