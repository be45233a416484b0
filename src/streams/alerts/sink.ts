/**
 * One entry's alerts, at least once and in order. An alert leaves the stored outbox only when its
 * destination has accepted it. No alert is made while others wait, so through an outage changes go on
 * cancelling each other, and the outbox never holds more than one round of them.
 */
import { quoted } from '../../model/errors.js';
import type { Engine } from '../../operators/engine.js';
import { Bell, pause } from '../bell.js';
import { type Answer, post, retryDelay } from '../delivery/post.js';
import { type Sink, type SinkHost, together } from '../sinks.js';
import type { Activity } from './activity.js';
import { type Alert, newAlert } from './alert.js';
import { Collector } from './collector.js';
import { compose } from './compose.js';
import { type DestinationType, type Entry, namedOutright } from './entry.js';
import { Ledger } from './ledger.js';
import { requestFor } from './requests.js';

const POLL_MILLISECONDS = 250;
/** Slack takes one message a second. */
const SPACING_MILLISECONDS: Record<DestinationType, number> = { slack: 1000, webhook: 0 };
/** A command that is done leaves a destination to the next run after this many failures in a row. */
const DRAIN_ATTEMPTS = 3;
const DRAIN_DELAY_MILLISECONDS = 10_000;
const GONE = 410;
/** Longer than a takeover takes. A standby cannot tell which alerts the writer lived to send. */
const STANDBY_MILLISECONDS = 45_000;

export interface Backlog {
  readonly alerts: number;
  readonly oldestSeconds: number;
}

export interface AlertObserver {
  follow(destination: DestinationType, backlog: () => Backlog): void;
  attempted(destination: DestinationType, delivered: boolean): void;
}

export class AlertSink implements Sink {
  readonly #engine: Engine;
  readonly #host: SinkHost;
  readonly #entry: Entry;
  readonly #observer: AlertObserver | undefined;
  readonly #ledger: Ledger;
  readonly #collector: Collector;
  readonly #bell = new Bell();
  #outbox: [key: string, alert: Alert][] = [];
  #failures = 0;
  #lastAnswer: Answer | undefined;
  #nextAttemptAt = 0;
  #running = false;
  #namesChecked = false;

  constructor(host: SinkHost, entry: Entry, activity: Activity, observer?: AlertObserver) {
    this.#engine = host.engine;
    this.#host = host;
    this.#entry = entry;
    this.#observer = observer;
    this.#ledger = new Ledger(host.engine, entry.name);
    this.#collector = new Collector(host.engine, entry, this.#ledger, activity);
  }

  async load(): Promise<void> {
    await this.#collector.load();
    this.#outbox = await this.#ledger.all<Alert>('outbox:');
    this.#observer?.follow(this.#entry.destination.type, () => this.#backlog());
  }

  async run(stop: AbortSignal): Promise<void> {
    this.#running = true;
    await together([(signal) => this.#follow(signal), (signal) => this.#deliver(signal)], stop);
    this.#running = false;
  }

  standBy(stop: AbortSignal): Promise<void> {
    return together(
      [(signal) => this.#follow(signal, true), (signal) => this.#discard(signal)],
      stop,
    );
  }

  /** No more input is coming, so every change has settled. */
  async drain(deadline: AbortSignal): Promise<void> {
    await this.#collector.collect();
    this.#checkNames();
    this.#failures = 0;
    for (;;) {
      if (this.#outbox.length === 0) await this.#release(Infinity);
      if (this.#outbox.length === 0) return;
      const delay = this.#nextAttemptAt - performance.now();
      if (deadline.aborted || this.#failures >= DRAIN_ATTEMPTS || delay > DRAIN_DELAY_MILLISECONDS)
        break;
      await this.#attempt(deadline);
    }
    const why = this.#lastAnswer?.ok === false ? this.#lastAnswer.reason : 'out of time';
    const waiting =
      this.#outbox.length === 1 ? '1 alert waits' : `${this.#outbox.length} alerts wait`;
    this.#warn(`${waiting} for the next run (${why})`);
  }

  /** A standby keeps the writer's pace, whatever waits, so that both make the same alerts. */
  async #follow(stop: AbortSignal, isStandby = false): Promise<void> {
    // The input that waited for this process may yet undo a change that was left pending.
    const caughtUpAt = performance.now() + this.#entry.settleMilliseconds;
    while (!stop.aborted) {
      const now = Date.now();
      await this.#collector.collect();
      if (performance.now() >= caughtUpAt) {
        this.#checkNames();
        if (isStandby || this.#outbox.length === 0) await this.#release(now);
      }
      await pause(POLL_MILLISECONDS, stop);
    }
  }

  /** A mistyped name would otherwise look like a table that never has news. */
  #checkNames(): void {
    if (this.#namesChecked) return;
    this.#namesChecked = true;
    for (const table of namedOutright([this.#entry])) {
      if (this.#engine.ownerOf(table) === undefined)
        this.#warn(`the index has no table ${quoted(table)}, so it has no alerts until it comes`);
    }
  }

  async #release(now: number): Promise<void> {
    const settled = this.#collector.takeSettled(now);
    if (settled.changes.length === 0 && settled.summary === undefined) return;
    const { pairs } = await this.#engine.relationsAt();
    const first = Number(this.#outbox.at(-1)?.[0].split(':')[1] ?? -1) + 1;
    const outbox = compose(settled, pairs, this.#collector.interest).map(
      (content, place): [string, Alert] => [
        `outbox:${`${first + place}`.padStart(8, '0')}`,
        newAlert(content, this.#engine.settings.name, this.#entry.name),
      ],
    );
    for (const [key, alert] of outbox) this.#ledger.stage(key, alert);
    await this.#ledger.commit();
    this.#outbox = this.#outbox.concat(outbox);
    this.#bell.ring();
  }

  async #deliver(stop: AbortSignal): Promise<void> {
    while (!stop.aborted) {
      if (this.#outbox.length === 0 || this.#nextAttemptAt === Infinity) {
        await this.#bell.wait(stop);
        continue;
      }
      const answer = await this.#attempt(stop);
      if (answer?.status === GONE)
        this.#warn('the destination is gone (status 410); its alerts wait for a restart');
      else if (answer?.ok === false)
        this.#warn(`an alert was not delivered (${answer.reason}), and will be sent again`);
    }
  }

  async #discard(stop: AbortSignal): Promise<void> {
    while (!stop.aborted) {
      const [key, alert] = this.#outbox[0] ?? [];
      if (alert !== undefined && Date.now() - Date.parse(alert.time) > STANDBY_MILLISECONDS) {
        await this.#ledger.delete(key);
        this.#outbox.shift();
      } else await pause(POLL_MILLISECONDS, stop);
    }
  }

  /** Gives nothing if the signal cut it short. */
  async #attempt(stop: AbortSignal): Promise<Answer | undefined> {
    const { destination } = this.#entry;
    const delay = this.#nextAttemptAt - performance.now();
    if (delay > 0) await pause(delay, stop);
    const [key, alert] = this.#outbox[0];
    const answer = await post(requestFor(alert, destination), stop);
    if (stop.aborted && answer.status === undefined) return undefined;
    this.#lastAnswer = answer;
    this.#observer?.attempted(destination.type, answer.ok);
    this.#failures = answer.ok ? 0 : this.#failures + 1;
    const wait = answer.ok ? 0 : retryDelay(this.#failures, answer);
    this.#nextAttemptAt =
      answer.status === GONE
        ? Infinity
        : performance.now() + Math.max(wait, SPACING_MILLISECONDS[destination.type]);
    if (answer.ok) {
      await this.#ledger.delete(key);
      this.#outbox.shift();
    }
    return answer;
  }

  /** A standby sends nothing, so it has no backlog. */
  #backlog(): Backlog {
    if (!this.#running || this.#outbox.length === 0) return { alerts: 0, oldestSeconds: 0 };
    const oldestSeconds = Math.max(0, Date.now() - Date.parse(this.#outbox[0][1].time)) / 1000;
    return { alerts: this.#outbox.length, oldestSeconds };
  }

  #warn(message: string): void {
    this.#host.warn(`notify "${this.#entry.name}": ${message}`);
  }
}
