/**
 * Sends the stored events, the mirror and the dead letters, each once. Nothing is sent until earlier
 * writers are fenced and Kafka has said how far they came, and no failed transaction is ever retried
 * without asking again.
 */
import type { RecordWrite } from '../../model/batch.js';
import { JoinwatchError } from '../../model/errors.js';
import type { Commit } from '../../operators/commit.js';
import type { Engine } from '../../operators/engine.js';
import { Bell } from '../bell.js';
import { commitRecords, readRecord, recordOf } from '../records.js';
import type { Link } from './adapter/link.js';
import { type Outgoing, Transactions } from './adapter/transactions.js';
import { lastLetter } from './dead-letters.js';
import { gapReporter } from './gaps.js';
import { mirrorRecordOf, mirrorRepairs } from './mirror.js';
import { ForeignEvents, findProgress, type Outputs, type Progress } from './progress.js';
import { RECORDS } from './records.js';
import type { KafkaServiceOptions } from './service-options.js';

const TRANSACTION_RECORDS = 10_000;
const TRANSACTION_CHARACTERS = 8 * 2 ** 20;
/** How often progress is noted in the state, which bounds what recovery has to read. */
const NOTE_MS = 1000;
const EVENT_HEADERS = { 'content-type': 'application/cloudevents+json; charset=utf-8' };

/** The records of one transaction. */
class Parcel {
  readonly records: Outgoing[] = [];
  #characters = 0;

  get full(): boolean {
    return this.records.length >= TRANSACTION_RECORDS || this.#characters >= TRANSACTION_CHARACTERS;
  }

  add(record: Outgoing): void {
    this.records.push(record);
    this.#characters += record.value?.length ?? 0;
  }
}

export interface Outlet {
  readonly link: Link;
  readonly outputs: Outputs;
  readonly transactions: Transactions;
}

export class Sink {
  /** When a transaction last ended well. */
  sentAt = 0;
  readonly #engine: Engine;
  readonly #options: KafkaServiceOptions;
  readonly #bell = new Bell();
  /** Batches whose events are not out yet, oldest first. */
  readonly #timed: { sequence: number; oldest: number }[] = [];
  #sent: Progress;
  /** As the state has it. */
  #noted: Progress;
  #noting: Promise<void> | undefined;
  #notedAt = 0;

  constructor(engine: Engine, options: KafkaServiceOptions) {
    this.#engine = engine;
    this.#options = options;
    this.#noted = readRecord(engine, RECORDS.sent) ?? { events: 0, letters: 0, topics: {} };
    this.#sent = this.#noted;
  }

  /** The log must keep the events after this one. */
  get held(): number {
    return this.#noted.events;
  }

  get unpublishedEvents(): number {
    return this.#engine.sequence - this.#sent.events;
  }

  /** Events and dead letters. */
  get backlog(): number {
    return this.unpublishedEvents + lastLetter(this.#engine) - this.#sent.letters;
  }

  /** Reports a batch's latency once its events are out. */
  time({ sequence, added, changed, removed }: Commit, oldest: number): void {
    if (!Number.isFinite(oldest)) return;
    if (added + changed + removed > 0 && sequence > this.#sent.events)
      this.#timed.push({ sequence, oldest });
    else this.#reportLatency(oldest);
  }

  /** Becomes the topics' only writer. A state that may not write them throws, and fences nobody. */
  async recover(link: Link, outputs: Outputs): Promise<Outlet> {
    const { epoch, settings } = this.#engine;
    const before = await findProgress(link, outputs, { epoch, noted: this.#sent }, false);
    this.#checkOwn(before.progress, outputs);
    const transactions = await Transactions.fence(link, `joinwatch.${settings.name}`);
    await transactions.markHanging(Object.values(outputs));
    const { progress } = await findProgress(link, outputs, { epoch, noted: before.progress }, true);
    this.#checkOwn(progress, outputs);
    const outlet = { link, outputs, transactions };
    const { name, id } = outputs.relations;
    const mirrorIsNew = progress.events > 0 && this.#sent.topics[name]?.id !== id;
    const resumeAfter = await this.#resumeAfter(progress.events);
    if (mirrorIsNew || resumeAfter > progress.events) await this.#repairMirror(outlet, progress);
    this.#reach({ ...progress, events: resumeAfter });
    if (before.trimmed.length > 0 && this.backlog > 0) {
      const message = 'records were deleted before they could be checked: some may be sent again';
      this.#options.observer.log('warn', message, { topics: before.trimmed });
    }
    await this.note();
    return outlet;
  }

  /** Publishes until `finish` is signalled and all that was committed by then is out. */
  async run(outlet: Outlet, finish: AbortSignal): Promise<void> {
    const ring = (): void => this.#bell.ring();
    const subscription = this.#engine.commits$.subscribe({ next: ring, error: ring });
    try {
      while (!finish.aborted) {
        if (this.backlog > 0) await this.#send(outlet);
        else await this.#bell.wait(finish, NOTE_MS);
        if (this.#noting === undefined && performance.now() - this.#notedAt >= NOTE_MS)
          // A failed write fails the engine, which the service watches.
          this.note().catch(() => {});
      }
      const last = this.#engine.sequence;
      const letters = lastLetter(this.#engine);
      while (this.#sent.events < last || this.#sent.letters < letters) await this.#send(outlet);
    } finally {
      subscription.unsubscribe();
    }
  }

  /** Stores the progress, and empties the outbox of what has gone. */
  async note(): Promise<void> {
    while (this.#noting !== undefined) await this.#noting;
    const progress = this.#sent;
    if (progress === this.#noted) return;
    const records: RecordWrite[] = [recordOf(RECORDS.sent, progress)];
    for (let number = this.#noted.letters + 1; number <= progress.letters; number++)
      records.push({ key: RECORDS.letter(number) });
    this.#noting = commitRecords(this.#engine, records).then(() => {
      this.#noted = progress;
      this.#notedAt = performance.now();
      this.#noting = undefined;
    });
    await this.#noting;
  }

  #checkOwn({ events, letters }: Progress, outputs: Outputs): void {
    if (events > this.#engine.sequence || letters > lastLetter(this.#engine))
      throw new ForeignEvents(outputs, 'a later copy of this state');
  }

  /** Commands that ran while the service did not may have pushed unsent events out of the log. */
  async #resumeAfter(sent: number): Promise<number> {
    const { sequence, storedEvents } = await this.#engine.status();
    const expired = Number(sequence) - storedEvents;
    if (expired <= sent) return sent;
    gapReporter(this.#options)(
      `events ${sent + 1} to ${expired} passed --retain-events before they were published`,
    );
    return expired;
  }

  async #repairMirror(
    { link, outputs, transactions }: Outlet,
    { events }: Progress,
  ): Promise<void> {
    this.#options.observer.log('info', 'writing the current relations to the mirror');
    let parcel = new Parcel();
    for await (const record of mirrorRepairs(this.#engine, link, outputs.relations, events)) {
      parcel.add(record);
      if (!parcel.full) continue;
      await transactions.commit(parcel.records);
      parcel = new Parcel();
    }
    if (parcel.records.length > 0) await transactions.commit(parcel.records);
  }

  async #send({ outputs, transactions }: Outlet): Promise<void> {
    const parcel = new Parcel();
    const progress = structuredClone(this.#sent);
    for await (const event of this.#engine.events(progress.events)) {
      const value = JSON.stringify(event);
      parcel.add({ topic: outputs.events, key: event.subject, value, headers: EVENT_HEADERS });
      parcel.add(mirrorRecordOf(outputs.relations, event));
      progress.events++;
      if (parcel.full) break;
    }
    for (const last = lastLetter(this.#engine); progress.letters < last && !parcel.full; ) {
      const letter = readRecord<{ topic: string }>(
        this.#engine,
        RECORDS.letter(++progress.letters),
      );
      if (letter === undefined)
        throw new JoinwatchError('state-damaged', 'the state is damaged: a dead letter is missing');
      parcel.add({ topic: outputs.deadLetters, key: letter.topic, value: JSON.stringify(letter) });
    }
    for (const { topic, partition, offset } of await transactions.commit(parcel.records))
      progress.topics[topic].offsets[partition] = offset;
    const events = progress.events - this.#sent.events;
    if (events > 0) this.#options.observer.published(events);
    this.#reach(progress);
  }

  #reach(progress: Progress): void {
    this.#sent = progress;
    this.sentAt = performance.now();
    const waiting = this.#timed.findIndex(({ sequence }) => sequence > progress.events);
    for (const { oldest } of this.#timed.splice(0, waiting < 0 ? this.#timed.length : waiting))
      this.#reportLatency(oldest);
  }

  #reportLatency(timestamp: number): void {
    this.#options.observer.latency(Math.max(0, Date.now() - timestamp) / 1000);
  }
}
