/**
 * Keeps DataHub in line with the relations. It follows the event log from its stored position and,
 * whenever that will not do, compares the current relations with its ledger. So it holds no events
 * back, and a DataHub that is down for a month costs no disk.
 */
import { setImmediate } from 'node:timers/promises';
import { JoinwatchError } from '../../model/errors.js';
import type { Selection } from '../../model/export.js';
import type { Relation } from '../../model/relation.js';
import { Bell, pause } from '../bell.js';
import { retryDelay } from '../delivery/post.js';
import { commitRecords, readRecord, recordOf } from '../records.js';
import type { Sink, SinkHost, SinkOpener } from '../sinks.js';
import { datahubFormat, Entities } from './datahub.js';
import { DataHubClient } from './datahub-client.js';
import { digestOf, Ledger, type Outcome, type Wish } from './datahub-ledger.js';
import { whyUnselected } from './format.js';
import { TableMap } from './table-map.js';

const POSITION = 'datahub:position';
const WISHES_AT_ONCE = 200;
/** More than this many are not read: to compare is then about as quick, and sends only the net effect. */
const MAX_EVENTS_FOLLOWED = 10_000;
/** A busy index would otherwise store the position after each of its commits. */
const REST_MILLISECONDS = 250;
/** Trying refused entities again takes at most about a tenth of the time. */
const REST_PER_REFUSED_WORK = 10;
const DRAIN_ATTEMPTS = 3;

const ADVICE: Record<number, string> = {
  401: ' (check --datahub-token)',
  404: " (--datahub must be the metadata service's address)",
};

export interface DataHubOptions extends Selection {
  readonly url: string;
  readonly token?: string;
  readonly map?: readonly string[];
}

export interface DataHubObserver {
  attempted(accepted: boolean): void;
  /** Whether DataHub lacks something that the sink has tried to write. */
  behind(isBehind: boolean): void;
}

interface Position {
  readonly sequence: number;
  /** A digest of all that decides what DataHub gets. */
  readonly setup: string;
  /** Whether some entity up to here was refused. */
  readonly incomplete: boolean;
}

interface Plan {
  /** Of the last event that the wishes reflect. */
  readonly sequence: number;
  readonly wishes: readonly Wish[];
}

/** Checks the options at once. */
export function dataHubSink(options: DataHubOptions, observer?: DataHubObserver): SinkOpener {
  const client = new DataHubClient(options.url, options.token, (accepted) =>
    observer?.attempted(accepted),
  );
  const map = new TableMap(options.map ?? [], 'datahub', datahubFormat.faultOfName);
  const selection = { kind: options.kind ?? datahubFormat.defaultKind, minScore: options.minScore };
  return async (host) => [
    new DataHubSink(host, new Ledger(host.engine, client), map, selection, observer),
  ];
}

class DataHubSink implements Sink {
  readonly #host: SinkHost;
  readonly #ledger: Ledger;
  readonly #map: TableMap;
  readonly #selection: Selection;
  readonly #observer: DataHubObserver | undefined;
  #lastWarning: string | undefined;
  #toldOfNames = false;

  constructor(
    host: SinkHost,
    ledger: Ledger,
    map: TableMap,
    selection: Selection,
    observer?: DataHubObserver,
  ) {
    this.#observer = observer;
    this.#host = host;
    this.#ledger = ledger;
    this.#map = map;
    this.#selection = selection;
  }

  get #setup(): string {
    const { name } = this.#host.engine.settings;
    return digestOf([this.#ledger.target, name, this.#map.entries, this.#selection]);
  }

  async run(stop: AbortSignal): Promise<void> {
    const { engine } = this.#host;
    const bell = new Bell();
    const ring = (): void => bell.ring();
    const commits = engine.commits$.subscribe({ next: ring, error: ring });
    let obstacles = 0;
    let refusals = 0;
    let retryAt = 0;
    try {
      while (!stop.aborted) {
        const position = this.#position();
        const started = performance.now();
        const untilRetry = position?.incomplete ? retryAt - started : undefined;
        const retry = untilRetry !== undefined && untilRetry <= 0;
        if (position?.sequence === engine.sequence && !retry) {
          await bell.wait(stop, untilRetry);
          continue;
        }
        const outcome = await this.#catchUp(retry, stop);
        if (stop.aborted) return;
        this.#report(outcome, 'trying again');
        this.#observer?.behind(Boolean(outcome.obstacle ?? this.#position()?.incomplete));
        obstacles = outcome.obstacle ? obstacles + 1 : 0;
        if (!this.#position()?.incomplete) refusals = 0;
        else if (outcome.firstRefusal && (retry || refusals === 0)) {
          const rest = retry ? REST_PER_REFUSED_WORK * (performance.now() - started) : 0;
          retryAt =
            performance.now() + Math.max(rest, retryDelay(++refusals, outcome.firstRefusal.answer));
        }
        const { obstacle } = outcome;
        await pause(obstacle ? retryDelay(obstacles, obstacle) : REST_MILLISECONDS, stop);
      }
    } finally {
      commits.unsubscribe();
      // A standby writes nothing, so it is not behind.
      this.#observer?.behind(false);
    }
  }

  async drain(deadline: AbortSignal): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      const outcome = await this.#catchUp(this.#position()?.incomplete ?? false, deadline);
      if (outcome.obstacle === undefined || attempt === DRAIN_ATTEMPTS || deadline.aborted) {
        if (outcome.obstacle && deadline.aborted)
          outcome.obstacle = { ...outcome.obstacle, reason: 'the time to wait for it is over' };
        return this.#report(outcome, 'the next run sends the rest');
      }
      await pause(retryDelay(attempt, outcome.obstacle), deadline);
    }
  }

  #position(): Position | undefined {
    const position = readRecord<Position>(this.#host.engine, POSITION);
    return position?.setup === this.#setup ? position : undefined;
  }

  async #catchUp(retryRefused: boolean, signal: AbortSignal): Promise<Outcome> {
    const { engine } = this.#host;
    const outcome: Outcome = { refused: 0 };
    const position = retryRefused ? undefined : this.#position();
    if (position?.sequence === engine.sequence) return outcome;
    if (this.#position() === undefined) await this.#inherit();
    const followed = position && (await this.#follow(position.sequence));
    const { sequence, wishes } = followed ?? (await this.#compare());
    for (let at = 0; at < wishes.length; at += WISHES_AT_ONCE) {
      await this.#ledger.fulfil(wishes.slice(at, at + WISHES_AT_ONCE), outcome, signal);
      if (outcome.obstacle !== undefined) return outcome;
      await setImmediate();
    }
    const incomplete = outcome.refused > 0 || Boolean(followed && position?.incomplete);
    await commitRecords(engine, [recordOf(POSITION, { sequence, setup: this.#setup, incomplete })]);
    return outcome;
  }

  /** The writer that this state replaced did not live to retract what the takeover removed. */
  async #inherit(): Promise<void> {
    const entities = this.#entities();
    const urns: string[] = [];
    for await (const { type, data } of this.#host.engine.lastHandover())
      if (type === 'joinwatch.relation.removed' && this.#wants(data, entities))
        urns.push(entities.urnOf(data));
    await this.#ledger.inherit(urns);
  }

  /** The net effect of the events after a sequence, unless they are gone or too many. */
  async #follow(after: number): Promise<Plan | undefined> {
    const { engine } = this.#host;
    if (engine.sequence - after > MAX_EVENTS_FOLLOWED) return undefined;
    const entities = this.#entities();
    const wishes = new Map<string, Wish>();
    let sequence = engine.sequence;
    try {
      for await (const { type, data, sequence: its } of engine.events(after)) {
        const urn = entities.urnOf(data);
        const wanted = type !== 'joinwatch.relation.removed' && this.#wants(data, entities);
        wishes.set(urn, { urn, properties: wanted ? entities.propertiesOf(data) : undefined });
        sequence = Math.max(sequence, Number(its));
      }
    } catch (error) {
      if (error instanceof JoinwatchError && error.code === 'position-unavailable')
        return undefined;
      throw error;
    }
    return { sequence, wishes: [...wishes.values()] };
  }

  async #compare(): Promise<Plan> {
    const { sequence, relations } = await this.#host.engine.relationsAt();
    const entities = this.#entities();
    const wishes = new Map<string, Wish>();
    let seen = 0;
    for (const relation of relations) {
      if (++seen % WISHES_AT_ONCE === 0) await setImmediate();
      if (!this.#wants(relation, entities)) continue;
      const urn = entities.urnOf(relation);
      wishes.set(urn, { urn, properties: entities.propertiesOf(relation) });
    }
    for await (const urn of this.#ledger.urns()) if (!wishes.has(urn)) wishes.set(urn, { urn });
    return { sequence, wishes: [...wishes.values()] };
  }

  /** Made anew for each pass, since it remembers tables, and they come and go. */
  #entities(): Entities {
    const { engine } = this.#host;
    const sourceOf = (table: string): string | undefined => engine.ownerOf(table);
    return new Entities({ index: engine.settings.name, map: this.#map, sourceOf });
  }

  #wants(relation: Relation, entities: Entities): boolean {
    if (whyUnselected(relation, this.#selection) !== undefined) return false;
    const why = entities.whyUnfit(relation);
    if (why === 'unwritable-name' && !this.#toldOfNames) {
      this.#toldOfNames = true;
      this.#host.warn(
        `DataHub cannot hold the name of a table in relation ${relation.id}, so such relations are left out; --map can shorten it`,
      );
    }
    return why === undefined;
  }

  /** Says a thing once, however often it is tried. */
  #report({ obstacle, refused, firstRefusal }: Outcome, sequel: string): void {
    const count = refused === 1 ? '1 relationship' : `${refused} relationships`;
    const advice = ADVICE[obstacle?.status ?? 0] ?? '';
    const trouble = obstacle ? `is behind: ${obstacle.reason}${advice}` : `refused ${count}`;
    if (obstacle === undefined && refused === 0) {
      if (!this.#position()?.incomplete) this.#lastWarning = undefined;
      return;
    }
    if (trouble === this.#lastWarning) return;
    this.#lastWarning = trouble;
    const example = obstacle
      ? ''
      : `, first ${firstRefusal?.urn} with ${firstRefusal?.answer.reason}`;
    this.#host.warn(`DataHub ${trouble}${example}; ${sequel}`);
  }
}
