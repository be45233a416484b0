/**
 * Sends the stored events, the mirror and the dead letters, each once. Nothing is sent until earlier
 * writers are fenced and Kafka has said how far they came, and no failed transaction is ever retried
 * without asking again.
 */
import type { RecordWrite } from '../../model/batch.js';
import type { Commit } from '../../operators/commit.js';
import type { Engine } from '../../operators/engine.js';
import { Bell } from '../bell.js';
import { commitRecords, readRecord, recordOf } from '../records.js';
import type { Link } from './adapter/link.js';
import { Transactions } from './adapter/transactions.js';
import { type Letter, lastLetter, readLetter } from './dead-letters.js';
import { gapReporter } from './gaps.js';
import { HandoverTopic } from './handover-topic.js';
import { mirrorRecordOf, mirrorRepairs } from './mirror.js';
import { Parcel } from './parcel.js';
import { checkSameTopics, findProgress, type Outputs, type Progress } from './progress.js';
import type { Published } from './published.js';
import { RECORDS } from './records.js';
import type { KafkaServiceOptions } from './service-options.js';

const LETTERS_DROPPED_AT_ONCE = 10_000;
/** How often progress is noted in the state, which bounds what recovery has to read. */
const NOTE_MS = 1000;
/** The epoch in a standby's note. */
const NO_EPOCH = '';
const EVENT_HEADERS = { 'content-type': 'application/cloudevents+json; charset=utf-8' };

export interface Outlet {
  readonly link: Link;
  readonly outputs: Outputs;
  readonly transactions: Transactions;
  readonly handover: HandoverTopic;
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
  readonly #confirmSeat: () => Promise<void>;
  /** Input topics that this session has read from. */
  readonly #inputs = new Set<string>();
  #handoverDue = false;

  constructor(engine: Engine, options: KafkaServiceOptions, confirmSeat: () => Promise<void>) {
    this.#engine = engine;
    this.#options = options;
    this.#confirmSeat = confirmSeat;
    const fresh = { epoch: engine.epoch, events: 0, letters: 0, topics: {} };
    this.#noted = readRecord(engine, RECORDS.sent) ?? fresh;
    this.#sent = this.#noted;
  }

  /** Whether the state's events are the ones to publish, as far as it knows. */
  get continues(): boolean {
    return this.#sent.epoch === this.#engine.epoch;
  }

  /** The log must keep the events after this one. */
  get held(): number {
    return this.continues ? this.#noted.events : Number.POSITIVE_INFINITY;
  }

  get unpublishedEvents(): number {
    return this.continues ? Math.max(0, this.#engine.sequence - this.#sent.events) : 0;
  }

  /** Events and dead letters. */
  get backlog(): number {
    if (!this.continues) return 0;
    return this.unpublishedEvents + lastLetter(this.#engine) - this.#sent.letters;
  }

  /** Reports a batch's latency once its events are out. */
  time({ sequence, added, changed, removed }: Commit, oldest: number): void {
    if (!Number.isFinite(oldest) || !this.continues) return;
    if (added + changed + removed > 0 && sequence > this.#sent.events)
      this.#timed.push({ sequence, oldest });
    else this.#reportLatency(oldest);
  }

  readFrom(topics: Iterable<string>): void {
    const known = this.#inputs.size;
    for (const topic of topics) this.#inputs.add(topic);
    this.#handoverDue ||= this.#inputs.size > known;
    this.#bell.ring();
  }

  /** A process that was paused asks before, not to fence its successor, and after, in case it did. */
  async fence(link: Link, outputs: Outputs): Promise<Transactions> {
    await this.#confirmSeat();
    const transactions = await Transactions.fence(link, `joinwatch.${this.#engine.settings.name}`);
    await this.#confirmSeat();
    await transactions.markHanging(Object.values(outputs));
    return transactions;
  }

  /** Goes on from what the state has published. Gives nothing if it must take over instead. */
  async resume(link: Link, outputs: Outputs): Promise<Outlet | undefined> {
    if (!this.continues) return undefined;
    const transactions = await this.fence(link, outputs);
    const { progress, trimmed = [] } = (await findProgress(link, outputs, this.#sent)) ?? {};
    if (progress === undefined || !(await this.#canGoOnFrom(progress))) return undefined;
    const handover = new HandoverTopic(this.#engine, link, outputs.handover);
    await handover.read(true, this.#sent);
    const outlet = { link, outputs, transactions, handover };
    const { name, id } = outputs.relations;
    const topics = { ...progress.topics, ...handover.places };
    const mirrorIsNew = progress.events > 0 && this.#sent.topics[name]?.id !== id;
    // A new mirror counts as known only once it is filled.
    if (mirrorIsNew) topics[name] = { ...topics[name], id: '' };
    this.#reach({ ...progress, topics });
    if (trimmed.length > 0 && this.backlog > 0) {
      const message = 'records were deleted before they could be checked: some may be sent again';
      this.#options.observer.log('warn', message, { topics: trimmed });
    }
    if (mirrorIsNew) await this.#refillMirror(outlet);
    await this.note();
    return outlet;
  }

  /** Gives up its unpublished events for good. */
  async standDown(): Promise<void> {
    if (this.#sent.epoch === NO_EPOCH) return;
    this.#timed.length = 0;
    this.#sent = { epoch: NO_EPOCH, events: 0, letters: this.#sent.letters, topics: {} };
    await this.note();
  }

  /** Empties the outbox, up to the first letter that no other writer has sent. */
  async dropLetters(handover: HandoverTopic): Promise<void> {
    let { letters } = this.#sent;
    const last = Math.min(lastLetter(this.#engine), letters + LETTERS_DROPPED_AT_ONCE);
    while (letters < last && handover.hasSent(readLetter(this.#engine, letters + 1))) letters++;
    if (letters === this.#sent.letters) return;
    this.#sent = { ...this.#sent, letters };
    await this.note();
    await this.dropLetters(handover);
  }

  /** Starts a new epoch, whose first events are the difference. Gives their number. */
  async succeed(published: Published, handover: HandoverTopic): Promise<number> {
    const engine = this.#engine;
    const records = (events: number): RecordWrite[] => {
      const letters = lastLetter(engine);
      const writes: RecordWrite[] = [];
      let last = letters;
      // Those that are still owed move to the end of the outbox, which must have no holes.
      for (let number = this.#noted.letters + 1; number <= letters; number++) {
        const letter = readLetter(engine, number);
        writes.push({ key: RECORDS.letter(number) });
        if (!handover.hasSent(letter)) writes.push(recordOf(RECORDS.letter(++last), letter));
      }
      const topics = { ...published.places, ...handover.places };
      this.#noted = { epoch: engine.epoch, events, letters, topics };
      this.#sent = this.#noted;
      return [...writes, recordOf(RECORDS.letters, last), recordOf(RECORDS.sent, this.#noted)];
    };
    return engine.takeOver({
      relations: published.relations,
      sequence: published.sequence,
      records,
    });
  }

  /** Publishes until `finish` is signalled and all that was committed by then is out. */
  async run(outlet: Outlet, finish: AbortSignal): Promise<void> {
    const ring = (): void => this.#bell.ring();
    const next = ({ cause }: Commit): void => {
      this.#handoverDue ||= cause === 'settings';
      ring();
    };
    const subscription = this.#engine.commits$.subscribe({ next, error: ring });
    this.#handoverDue = true;
    this.#inputs.clear();
    let checkedAt = performance.now();
    try {
      while (!finish.aborted) {
        if (performance.now() - checkedAt >= NOTE_MS) {
          await checkSameTopics(outlet.link, outlet.outputs);
          checkedAt = performance.now();
        }
        if (this.backlog > 0 || this.#handoverDue) await this.#send(outlet);
        else await this.#bell.wait(finish, NOTE_MS);
        if (this.#noting === undefined && performance.now() - this.#notedAt >= NOTE_MS)
          // A failed write fails the engine, which the service watches.
          this.note().catch(() => {});
      }
      const last = this.#engine.sequence;
      const letters = lastLetter(this.#engine);
      while (this.#handoverDue || this.#sent.events < last || this.#sent.letters < letters)
        await this.#send(outlet);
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

  async #canGoOnFrom({ events, letters }: Progress): Promise<boolean> {
    const engine = this.#engine;
    // A later copy of this state has published.
    if (events > engine.sequence || letters > lastLetter(engine)) return false;
    // Commands that ran while the service did not may have pushed unsent events out of the log.
    const { sequence, storedEvents } = await engine.status();
    const expired = Number(sequence) - storedEvents;
    if (expired > events) {
      const what = `events ${events + 1} to ${expired} passed --retain-events before they were published`;
      if (events > 0) gapReporter(this.#options)(what);
      return false;
    }
    // The log of a state that was restored before it met Kafka starts in an earlier epoch.
    for await (const { id } of engine.events(events, true)) return id.startsWith(engine.epoch);
    return true;
  }

  /** The backlog goes first: a successor would take a mirror that is ahead of the events for their sum. */
  async #refillMirror(outlet: Outlet): Promise<void> {
    const { link, outputs, transactions } = outlet;
    this.#options.observer.log('info', 'writing the current relations to the mirror');
    while (this.backlog > 0) await this.#send(outlet);
    const { events, topics } = this.#sent;
    let parcel = new Parcel();
    for await (const record of mirrorRepairs(this.#engine, link, outputs.relations, events)) {
      parcel.add(record);
      if (!parcel.full) continue;
      await transactions.commit(parcel.records);
      parcel = new Parcel();
    }
    if (parcel.records.length > 0) await transactions.commit(parcel.records);
    const { name, id } = outputs.relations;
    this.#reach({ ...this.#sent, topics: { ...topics, [name]: { ...topics[name], id } } });
  }

  async #send({ outputs, transactions, handover }: Outlet): Promise<void> {
    const parcel = new Parcel();
    const progress = structuredClone(this.#sent);
    if (this.#handoverDue) {
      this.#handoverDue = false;
      for await (const record of handover.unsent()) {
        parcel.add(record);
        this.#handoverDue ||= parcel.full;
        if (parcel.full) break;
      }
    }
    for await (const event of this.#engine.events(progress.events, true)) {
      const value = JSON.stringify(event);
      parcel.add({ topic: outputs.events, key: event.subject, value, headers: EVENT_HEADERS });
      parcel.add(mirrorRecordOf(outputs.relations, event));
      progress.events++;
      if (parcel.full) break;
    }
    const letters: Letter[] = [];
    for (const last = lastLetter(this.#engine); progress.letters < last && !parcel.full; ) {
      const letter = readLetter(this.#engine, ++progress.letters);
      const value = JSON.stringify({ id: `${progress.epoch}-${progress.letters}`, ...letter });
      parcel.add({ topic: outputs.deadLetters, key: letter.topic, value });
      letters.push(letter);
    }
    for (const receipt of handover.receiptsFor(letters)) parcel.add(receipt);
    if (parcel.records.length === 0) return;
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
