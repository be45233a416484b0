/** What a running process tells of itself. It exists before the state is open, and outlasts it. */
import { Registry } from 'prom-client';
import { IndexMetrics } from './metrics/index-metrics.js';
import { Instruments } from './metrics/instruments.js';
import { addProcessMetrics } from './metrics/process-metrics.js';

/** `/readyz` gives these, and programs may branch on them. */
export type Reason =
  'state-loading' | 'folders-scanning' | 'kafka-disconnected' | 'registry-unavailable' | 'stopping';

export class Monitor {
  readonly registry = new Registry();
  readonly instruments = new Instruments(this.registry);
  readonly index = new IndexMetrics(this.instruments);
  readonly #conditions = new Map<Reason, () => boolean>();

  constructor(stop: AbortSignal) {
    this.notReadyWhile('stopping', () => stop.aborted);
    this.instruments.gauge('ready', '1 while /readyz answers 200, and otherwise 0.', () =>
      Number(this.reasonsNotReady().length === 0),
    );
    addProcessMetrics(this.registry);
  }

  notReadyWhile(reason: Reason, holds: () => boolean): void {
    this.#conditions.set(reason, holds);
  }

  /** The reason holds until the result is called. */
  notReadyYet(reason: Reason): () => void {
    this.notReadyWhile(reason, () => true);
    return () => void this.#conditions.delete(reason);
  }

  reasonsNotReady(): Reason[] {
    return [...this.#conditions].filter(([, holds]) => holds()).map(([reason]) => reason);
  }
}
