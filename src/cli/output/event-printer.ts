/**
 * Prints what commits did. JSON has every event. For people, commits that come close together are
 * one burst, which is listed if it is small and otherwise only counted.
 */
import type { RelationEvent } from '../../model/event.js';
import type { Commit } from '../../operators/commit.js';
import { formatEvent } from './relation-text.js';
import type { Terminal } from './terminal.js';
import { formatNumber } from './text.js';

/** The most events, or relations, that are listed without being asked for. */
export const MAX_LISTED = 50;

const QUIET_MILLISECONDS = 150;
const LONGEST_BURST_MILLISECONDS = 1500;

export type EventBatch = Pick<Commit, 'added' | 'changed' | 'removed' | 'sequence' | 'events'>;

interface Burst {
  readonly startedAt: number;
  /** All its events, while there are at most MAX_LISTED. */
  readonly events: RelationEvent[];
  added: number;
  changed: number;
  removed: number;
  /** The sequence before its first event. */
  readonly after: number;
}

export class EventPrinter {
  readonly #terminal: Terminal;
  readonly #json: boolean;
  #burst: Burst | undefined;
  #live = false;
  #timer: NodeJS.Timeout | undefined;
  #total = 0;

  constructor(terminal: Terminal, json: boolean) {
    this.#terminal = terminal;
    this.#json = json;
  }

  /** How many events it has been given. */
  get total(): number {
    return this.#total;
  }

  /** From now on, bursts are printed as they end, with the time, instead of on `flush` alone. */
  follow(): void {
    this.#live = true;
  }

  /** Resolves when the reader is ready for more. */
  async add(commit: EventBatch): Promise<void> {
    this.#total += sizeOf(commit);
    if (sizeOf(commit) > 0 && !this.#terminal.outputClosed.aborted) {
      if (this.#json) await this.#terminal.printJson(commit.events());
      else this.#gather(commit);
    }
    await this.#terminal.drained();
  }

  async flush(): Promise<void> {
    clearTimeout(this.#timer);
    const burst = this.#burst;
    if (burst === undefined) return;
    this.#burst = undefined;
    const terminal = this.#terminal;
    const clock = this.#live ? new Date().toTimeString().slice(0, 8) : '';
    if (sizeOf(burst) > MAX_LISTED) await terminal.print(`${clock} ${summarise(burst)}`.trim());
    else await terminal.printEach(burst.events, (event) => formatEvent(terminal, event, clock));
  }

  #gather(commit: EventBatch): void {
    const now = performance.now();
    const after = commit.sequence - sizeOf(commit);
    this.#burst ??= { startedAt: now, events: [], added: 0, changed: 0, removed: 0, after };
    const burst = this.#burst;
    burst.added += commit.added;
    burst.changed += commit.changed;
    burst.removed += commit.removed;
    if (sizeOf(burst) <= MAX_LISTED) burst.events.push(...commit.events());
    if (!this.#live || now - burst.startedAt > LONGEST_BURST_MILLISECONDS) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.flush(), QUIET_MILLISECONDS);
  }
}

function sizeOf({ added, changed, removed }: EventBatch | Burst): number {
  return added + changed + removed;
}

function summarise(burst: Burst): string {
  const counts = (['added', 'changed', 'removed'] as const)
    .filter((type) => burst[type] > 0)
    .map((type) => `${formatNumber(burst[type])} ${type}`);
  return `Relations: ${counts.join(', ')} ("joinwatch events --after ${burst.after}" lists them).`;
}
