/**
 * Writes entities, and remembers which. An entity is in the ledger before DataHub can have it and
 * until DataHub has retracted it, so no kill leaves one behind. Each write can be repeated.
 */
import { createHash } from 'node:crypto';
import type { RecordWrite } from '../../model/batch.js';
import type { Engine } from '../../operators/engine.js';
import type { Answer } from '../delivery/post.js';
import { commitRecords, readRecord, recordOf } from '../records.js';
import { type Aspect, statusAspect } from './datahub.js';
import { type DataHubClient, isRefusal } from './datahub-client.js';

const PREFIX = 'datahub:e:';
const REQUESTS_AT_ONCE = 4;

/** What DataHub should have. Without properties, the entity should be gone. */
export interface Wish {
  readonly urn: string;
  readonly properties?: Aspect;
}

/** What DataHub is known to have. A field is absent while that is in doubt. */
interface Entry {
  /** Where the entity is known not to be retracted. */
  readonly shownAt?: string;
  readonly digest?: string;
}

export interface Outcome {
  /** What stopped the work. */
  obstacle?: Answer;
  refused: number;
  firstRefusal?: { readonly urn: string; readonly answer: Answer };
}

export class Ledger {
  readonly #engine: Engine;
  readonly #client: DataHubClient;

  constructor(engine: Engine, client: DataHubClient) {
    this.#engine = engine;
    this.#client = client;
  }

  /** What was noted for another address, or in another epoch, is not taken as known. */
  get target(): string {
    return digestOf([this.#client.url, this.#engine.epoch]);
  }

  /** Notes entities that an earlier writer may have left. */
  inherit(urns: readonly string[]): Promise<void> {
    return commitRecords(
      this.#engine,
      urns.map((urn) => recordOf(PREFIX + urn, {})),
    );
  }

  async *urns(): AsyncGenerator<string> {
    for await (const page of this.#engine.records(PREFIX))
      for (const [key] of page) yield key.slice(PREFIX.length);
  }

  /** Sends what differs from the ledger. No two wishes are for one entity. */
  async fulfil(wishes: readonly Wish[], outcome: Outcome, signal: AbortSignal): Promise<void> {
    const due = wishes.filter((wish) => this.#isDue(wish));
    const doubts = due.map(({ urn, properties }) =>
      recordOf(PREFIX + urn, { shownAt: properties && this.#entry(urn)?.shownAt }),
    );
    await commitRecords(this.#engine, doubts);
    const done: RecordWrite[] = [];
    const queue = due.values();
    const work = async (): Promise<void> => {
      for (const wish of queue) {
        if (outcome.obstacle !== undefined) return;
        const answer = await this.#send(wish, signal);
        if (answer.ok) done.push(this.#receipt(wish));
        else if (isRefusal(answer)) {
          outcome.refused++;
          outcome.firstRefusal ??= { urn: wish.urn, answer };
        } else outcome.obstacle ??= answer;
      }
    };
    await Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, work));
    await commitRecords(this.#engine, done);
  }

  #entry(urn: string): Entry | undefined {
    return readRecord(this.#engine, PREFIX + urn);
  }

  #isDue({ urn, properties }: Wish): boolean {
    const entry = this.#entry(urn);
    if (properties === undefined) return entry !== undefined;
    return entry?.shownAt !== this.target || entry.digest !== digestOf(properties);
  }

  /** A mere change leaves the status alone, so an entity that a person deleted stays deleted. */
  async #send({ urn, properties }: Wish, signal: AbortSignal): Promise<Answer> {
    if (properties === undefined) return this.#client.write(urn, statusAspect(true), signal);
    const isShown = this.#entry(urn)?.shownAt === this.target;
    const answer = await this.#client.write(urn, properties, signal);
    return answer.ok && !isShown ? this.#client.write(urn, statusAspect(false), signal) : answer;
  }

  #receipt({ urn, properties }: Wish): RecordWrite {
    if (properties === undefined) return { key: PREFIX + urn };
    return recordOf(PREFIX + urn, { shownAt: this.target, digest: digestOf(properties) });
  }
}

export function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64url').slice(0, 22);
}
