/**
 * The updates of one request, on their way into the index. However it ends, the whole updates that
 * were read are committed, and a line that was cut short is not.
 */
import type { IncomingMessage } from 'node:http';
import type { ErrorCode } from '../../model/errors.js';
import { parseJson } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import type { Commit } from '../../operators/commit.js';
import { readLines } from '../../streams/lines.js';
import { type ApplyCounts, UpdateFeed } from '../../streams/update-feed.js';
import type { Api } from './api.js';
import { ApiError, stoppingError } from './errors.js';
import { chunksOf } from './request.js';

export interface UploadListener {
  /** The place is a line, from 1, or an index, from 0. */
  rejected(place: number, code: ErrorCode, message: string): void;
  committed?(commit: Commit): Promise<void>;
  /** Awaited before more is read. */
  ready(): Promise<void>;
}

/** Updates of a list that are taken before other work gets a turn. */
const SLICE = 2000;

export class Upload {
  readonly #api: Api;
  readonly #listener: UploadListener;
  readonly #feed: UpdateFeed;
  #lines: number | undefined;

  constructor(api: Api, listener: UploadListener) {
    this.#api = api;
    this.#listener = listener;
    this.#feed = new UpdateFeed(api.engine, String, {
      rejected: (rejection) => {
        api.rejected(rejection);
        listener.rejected(Number(rejection.place), rejection.code, rejection.message);
      },
      committed: async (commit) => {
        await api.committed(commit);
        await listener.committed?.(commit);
      },
    });
  }

  applyLines(body: IncomingMessage): Promise<ApplyCounts> {
    const { updatesStopped } = this.#api;
    const chunks = chunksOf(body, updatesStopped, () => {
      // A body that has arrived in full is finished; any other might never be.
      if (updatesStopped.aborted && !body.complete) throw stoppingError();
      this.#api.checkWriter();
    });
    return this.#drive(async () => {
      this.#lines = 0;
      for await (const lines of readLines(chunks, LIMITS.updateBytes)) {
        for (const { number, text } of lines) {
          if (typeof text !== 'string') this.#feed.push(number, () => raise(text));
          else if (text.trim() !== '') this.#feed.push(number, () => parseJson(text));
          this.#lines = number;
          if (this.#feed.full) await this.#feed.room();
        }
        await this.#listener.ready();
      }
    });
  }

  applyList(updates: readonly unknown[]): Promise<ApplyCounts> {
    return this.#drive(async () => {
      for (const [index, update] of updates.entries()) {
        this.#feed.push(index, () => update);
        if (this.#feed.full) await this.#feed.room();
        if (index % SLICE === SLICE - 1) await this.#listener.ready();
      }
    });
  }

  async #drive(read: () => Promise<void>): Promise<ApplyCounts> {
    const feed = this.#feed;
    try {
      await Promise.race([read(), feed.failed]);
    } catch (cause) {
      const { applied } = await feed.flush();
      const { code, message } = this.#api.explain(cause);
      throw new ApiError(code, message, { applied, lines: this.#lines });
    }
    return feed.flush();
  }
}

function raise(error: Error): never {
  throw error;
}
