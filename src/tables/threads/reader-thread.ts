/** A thread of the pool. It reads one file at a time and answers in order, so a death has one suspect. */
import { on } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { hashedValues } from '../hashed-values.js';
import { readerFailure, readTableAs } from '../read-table.js';
import { pack } from './parcel.js';
import type { PoolOptions, ThreadMessage, ThreadRequest } from './reader-pool.js';

const port = parentPort as MessagePort;
const options: PoolOptions = workerData;
const form = hashedValues(options.rules);

async function answer({ path, table }: ThreadRequest): Promise<void> {
  const { parcel, buffers } = await readTableAs(form, path, { ...options, table })
    .then(pack)
    .catch((error: unknown) => pack(readerFailure(path, error)));
  port.postMessage(parcel satisfies ThreadMessage, buffers);
}

port.postMessage('ready' satisfies ThreadMessage);
for await (const [request] of on(port, 'message')) await answer(request);
