/**
 * How much has been published. The state's note of it may be behind, never ahead, so recovery reads
 * what the three output topics hold past the offsets in that note. A transaction writes to them
 * together and in order: any id found there proves that all before it went out too.
 */
import { JoinwatchError, quoted } from '../../model/errors.js';
import type { Link } from './adapter/link.js';
import type { TopicInfo } from './adapter/metadata.js';
import { headerOf, readCommitted, type StoredMessage } from './adapter/record-batches.js';

/** On the mirror's records, tombstones too: the last event that went out before or with them. */
export const EVENT_ID_HEADER = 'event-id';

export interface Progress {
  /** The sequence of the last event published. */
  events: number;
  /** The number of the last dead letter published. */
  letters: number;
  /** By output topic: its id, and for each partition the offset up to which these figures go. */
  topics: Record<string, { id: string; offsets: number[] }>;
}

export interface Outputs {
  readonly events: TopicInfo;
  readonly relations: TopicInfo;
  readonly deadLetters: TopicInfo;
}

/** The topics hold events that this state did not make, and cannot continue from. */
export class ForeignEvents extends JoinwatchError {
  constructor({ events, relations }: Outputs, whose: string) {
    super(
      'settings-conflict',
      `Kafka holds the events of ${whose}: serve the state that published them, use another --name, ` +
        `or delete the topics ${quoted(events.name)} and ${quoted(relations.name)} to start afresh`,
    );
  }
}

export interface Found {
  readonly progress: Progress;
  /** Topics that have lost records which the note did not cover. */
  readonly trimmed: readonly string[];
}

/** Exact once earlier writers are fenced. Before that it is a lower bound, and must not `wait`. */
export async function findProgress(
  link: Link,
  outputs: Outputs,
  state: { readonly epoch: string; readonly noted: Progress },
  wait: boolean,
): Promise<Found> {
  const { epoch, noted } = state;
  const progress: Progress = { events: noted.events, letters: noted.letters, topics: {} };
  const trimmed = new Set<string>();
  const take = (topic: TopicInfo, message: StoredMessage): void => {
    const id = topic === outputs.relations ? headerOf(message, EVENT_ID_HEADER) : idOf(message);
    const [, owner, number] = /^([0-9a-f]+)-(\d+)$/.exec(id ?? '') ?? [];
    const counter = topic === outputs.deadLetters ? 'letters' : 'events';
    if (owner === epoch) progress[counter] = Math.max(progress[counter], Number(number));
    else if (owner !== undefined && counter === 'events')
      throw new ForeignEvents(outputs, `another state (epoch ${owner}, not ${epoch})`);
  };
  const topics = [outputs.events, outputs.relations, outputs.deadLetters];
  const spans = await link.spans(topics);
  for (const [at, topic] of topics.entries()) {
    const known = noted.topics[topic.name]?.id === topic.id ? noted.topics[topic.name] : undefined;
    const offsets: number[] = [];
    for (const [partition, { start, end }] of spans[at].entries()) {
      const offset = known?.offsets[partition] ?? 0;
      if (known !== undefined && offset < start) trimmed.add(topic.name);
      const span = { start: Math.min(Math.max(offset, start), end), end };
      offsets[partition] = await readCommitted(link, { topic, partition, span, wait }, (message) =>
        take(topic, message),
      );
    }
    progress.topics[topic.name] = { id: topic.id, offsets };
  }
  return { progress, trimmed: [...trimmed] };
}

/** Records that others have written to our topics have no id, and prove nothing. */
function idOf({ value }: StoredMessage): string | undefined {
  try {
    const { id } = JSON.parse(String(value));
    return typeof id === 'string' ? id : undefined;
  } catch {
    return undefined;
  }
}
