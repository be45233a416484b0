/**
 * Makes metrics. A label's values are listed up front, which bounds the series and lets each start
 * at zero: Prometheus cannot see the first increase of a series that appears with it.
 */
import { Counter, Gauge, Histogram, type Registry } from 'prom-client';

const PREFIX = 'joinwatch_';

export interface Label {
  readonly name: string;
  readonly values: readonly string[];
}

export class Instruments {
  readonly #registry: Registry;

  constructor(registry: Registry) {
    this.#registry = registry;
  }

  counter(name: string, help: string, label?: Label): Counter {
    const counter = new Counter(this.#describe(name, help, label));
    for (const value of label?.values ?? []) counter.labels(value).inc(0);
    return counter;
  }

  histogram(name: string, help: string, buckets: number[], label?: Label): Histogram {
    const histogram = new Histogram({ ...this.#describe(name, help, label), buckets });
    for (const value of label?.values ?? []) histogram.zero({ [label?.name as string]: value });
    return histogram;
  }

  /** `read` is called at each scrape, once for each value of the label. */
  gauge(
    name: string,
    help: string,
    read: (labelValue?: string) => number | Promise<number>,
    label?: Label,
  ): void {
    new Gauge({
      ...this.#describe(name, help, label),
      async collect(): Promise<void> {
        if (label === undefined) this.set(await read());
        else for (const value of label.values) this.labels(value).set(await read(value));
      },
    });
  }

  #describe(
    name: string,
    help: string,
    label: Label | undefined,
  ): { name: string; help: string; labelNames: string[]; registers: Registry[] } {
    const labelNames = label === undefined ? [] : [label.name];
    return { name: PREFIX + name, help, labelNames, registers: [this.#registry] };
  }
}
