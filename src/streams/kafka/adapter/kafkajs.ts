/**
 * The only module that loads kafkajs. It mends two faults of the pinned version, in code so that the
 * mends reach everyone who installs the package, and adds two codecs (zstd is in unpack.ts).
 */
import { createRequire } from 'node:module';
import type * as KafkaJs from 'kafkajs';
import { withoutAborted } from './aborted.js';

export type * from 'kafkajs';

interface RequestQueue {
  readonly pending: readonly unknown[];
  scheduleCheckPendingRequests(): void;
}

const require = createRequire(import.meta.url);

/** kafkajs's own filter lets some aborted records through to a `read_committed` consumer. */
function mendAbortedFilter(): void {
  const path = require.resolve('kafkajs/src/consumer/filterAbortedMessages.js');
  if (require.cache[require.resolve('kafkajs/src/consumer/batch.js')] !== undefined) {
    throw new Error('kafkajs was loaded before it could be mended');
  }
  require(path);
  (require.cache[path] as NodeJS.Module).exports = withoutAborted;
}

/** With nothing pending, each connection would set a 1 ms timer again and again. */
function mendIdleTimer(): void {
  const queue: RequestQueue = require('kafkajs/src/network/requestQueue/index.js').prototype;
  const schedule = queue.scheduleCheckPendingRequests;
  queue.scheduleCheckPendingRequests = function (this: RequestQueue): void {
    if (this.pending.length > 0) schedule.call(this);
  };
}

// A second copy of this module, such as a test runner makes, finds the work done.
const mended = Symbol.for('joinwatch.kafkajs.mended');
const errors = require('kafkajs/src/errors.js');
if (!errors[mended]) {
  mendAbortedFilter();
  mendIdleTimer();
  Object.defineProperty(errors, mended, { value: true });
}

const kafkajs: typeof KafkaJs = require('kafkajs');

export type Kafka = KafkaJs.Kafka;
export const Kafka: typeof KafkaJs.Kafka = kafkajs.Kafka;
export const AssignerProtocol: typeof KafkaJs.AssignerProtocol = kafkajs.AssignerProtocol;
export const CompressionTypes: typeof KafkaJs.CompressionTypes = kafkajs.CompressionTypes;
export const ConfigResourceTypes: typeof KafkaJs.ConfigResourceTypes = kafkajs.ConfigResourceTypes;
export const Partitioners: typeof KafkaJs.Partitioners = kafkajs.Partitioners;
export const logLevel: typeof KafkaJs.logLevel = kafkajs.logLevel;

/** One of kafkajs's inner modules: see wire.ts. */
export function internal<Exports>(path: string): Exports {
  return require(`kafkajs/src/${path}`);
}

const codecs: Record<number, () => unknown> = kafkajs.CompressionCodecs;
codecs[CompressionTypes.Snappy] = require('kafkajs-snappy');
// Loaded on first use: it is a native module, which most topics never need.
codecs[CompressionTypes.LZ4] = () => new (require('@2l/kafkajs-lz4'))().codec();
