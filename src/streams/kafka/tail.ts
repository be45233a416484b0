/** Reads one of the index's own topics from its start, and later from where it stopped. */
import type { Link } from './adapter/link.js';
import type { TopicInfo } from './adapter/metadata.js';
import { readCommitted, type StoredMessage } from './adapter/record-batches.js';

export class Tail {
  readonly topic: TopicInfo;
  readonly #link: Link;
  readonly #offsets: number[] = [];

  constructor(link: Link, topic: TopicInfo) {
    this.#link = link;
    this.topic = topic;
  }

  /** In the form in which the state notes it. */
  get place(): { id: string; offsets: number[] } {
    return { id: this.topic.id, offsets: [...this.#offsets] };
  }

  /**
   * `wait` is for open transactions, and only for a process that has fenced. Of each partition, no
   * more than the `last` so many offsets are read.
   */
  async read(
    wait: boolean,
    visit: (message: StoredMessage) => void,
    last = Number.POSITIVE_INFINITY,
  ): Promise<void> {
    const { topic } = this;
    const [spans] = await this.#link.spans([topic]);
    for (const [partition, { start, end }] of spans.entries()) {
      const span = { start: Math.max(start, this.#offsets[partition] ?? 0, end - last), end };
      const stretch = { topic, partition, span, wait };
      this.#offsets[partition] = await readCommitted(this.#link, stretch, visit);
    }
  }
}

/** Anyone may write to a topic, so what is not a JSON object gives no fields. */
export function fieldsOf({ value }: StoredMessage): Record<string, unknown> {
  try {
    return Object(JSON.parse(String(value)));
  } catch {
    return {};
  }
}
