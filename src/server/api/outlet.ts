/** A streamed answer. Whoever writes to it waits for the client, so a slow one costs no memory. */
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import type { FastifyReply, FastifyRequest } from 'fastify';

export const JSON_LINES = 'application/x-ndjson';
export const EVENT_STREAM = 'text/event-stream';

const PIECE_CHARACTERS = 2 ** 16;

export function wantsJsonLines({ headers }: FastifyRequest): boolean {
  return (headers.accept ?? '').split(',').some((range) => {
    const [type, ...parameters] = range.split(';').map((part) => part.trim().toLowerCase());
    return type === JSON_LINES && !parameters.some((part) => /^q=0(\.0*)?$/.test(part));
  });
}

export function jsonLine(item: unknown): string {
  return `${JSON.stringify(item)}\n`;
}

export class Outlet {
  readonly #response: ServerResponse;
  readonly #overdue: AbortSignal;
  #drained: Promise<void> | undefined;

  /** Sends the headers. Once `overdue` aborts, a client that falls behind is cut off. */
  constructor(reply: FastifyReply, type: string, overdue: AbortSignal) {
    this.#response = reply.raw;
    this.#overdue = overdue;
    // Without the second, nginx holds the stream back.
    reply.type(type).header('x-accel-buffering', 'no').hijack();
    reply.raw.writeHead(200, reply.getHeaders() as OutgoingHttpHeaders).flushHeaders();
  }

  /** Whether the client has left. What is written then is dropped. */
  get gone(): boolean {
    return this.#response.destroyed;
  }

  /** Does not wait, so the caller must await `ready` before it makes much more. */
  write(piece: string | Uint8Array): void {
    if (piece.length > 0 && !this.gone) this.#response.write(piece);
  }

  async ready(): Promise<void> {
    if (this.#response.writableNeedDrain) this.#drained ??= this.#drain();
    await this.#drained;
    // A client that keeps up would otherwise never let a batch run.
    await setImmediate();
  }

  /** All that `items` gave is written, even if it then fails. */
  async writeEach<Item>(
    items: Iterable<Item> | AsyncIterable<Item>,
    format: (item: Item) => string,
  ): Promise<void> {
    let piece = '';
    try {
      for await (const item of items) {
        piece += format(item);
        if (piece.length < PIECE_CHARACTERS) continue;
        this.write(piece);
        piece = '';
        await this.ready();
        if (this.gone) return;
      }
    } finally {
      this.write(piece);
    }
    await this.ready();
  }

  end(text = ''): void {
    this.write(text);
    this.#response.end();
  }

  async #drain(): Promise<void> {
    const response = this.#response;
    const cut = (): void => void response.destroy();
    this.#overdue.addEventListener('abort', cut);
    if (this.#overdue.aborted) cut();
    await new Promise<void>((resolve) => {
      const done = (): void => {
        response.off('drain', done).off('close', done);
        resolve();
      };
      response.on('drain', done).on('close', done);
    });
    this.#overdue.removeEventListener('abort', cut);
    this.#drained = undefined;
  }
}
