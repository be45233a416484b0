/**
 * How much has been published. The state's note of it may be behind, never ahead, so recovery reads
 * what the three output topics hold past the offsets in that note. A transaction writes to them
 * together and in order: any id found there proves that all before it went out too.
 */

import { quoted } from '../../model/errors.js';
import { Interrupted, type Link } from './adapter/link.js';
import type { TopicInfo } from './adapter/metadata.js';
import { headerOf, readCommitted, type StoredMessage } from './adapter/record-batches.js';
import { fieldsOf } from './tail.js';

/** On the mirror's records, tombstones too: the last event that went out before or with them. */
export const EVENT_ID_HEADER = 'event-id';

export interface Progress {
  /** In which it was published. A state in any other, as a standby always is, cannot go on from here. */
  readonly epoch: string;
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
  readonly handover: TopicInfo;
}

/** Ends the reading at the first record of another epoch. */
class Foreign extends Error {}

export interface Found {
  readonly progress: Progress;
  /** Topics that have lost records which the note did not cover. */
  readonly trimmed: readonly string[];
}

/** For a process that has fenced. Gives nothing if another state has published since the note. */
export function findProgress(
  link: Link,
  outputs: Outputs,
  noted: Progress,
): Promise<Found | undefined> {
  return readSince(link, outputs, noted).catch((error: unknown) => {
    if (error instanceof Foreign) return undefined;
    throw error;
  });
}

async function readSince(link: Link, outputs: Outputs, noted: Progress): Promise<Found> {
  const progress: Progress = { ...noted, topics: {} };
  const trimmed = new Set<string>();
  const take = (topic: TopicInfo, message: StoredMessage): void => {
    const isMirror = topic === outputs.relations;
    const id = splitId(isMirror ? headerOf(message, EVENT_ID_HEADER) : fieldsOf(message).id);
    if (id === undefined) return;
    if (id.epoch !== noted.epoch) throw new Foreign();
    const counter = topic === outputs.deadLetters ? 'letters' : 'events';
    progress[counter] = Math.max(progress[counter], id.number);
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
      offsets[partition] = await readCommitted(
        link,
        { topic, partition, span, wait: true },
        (message) => take(topic, message),
      );
    }
    progress.topics[topic.name] = { id: topic.id, offsets };
  }
  return { progress, trimmed: [...trimmed] };
}

/** Records that others have written to our topics have no id, and prove nothing. */
export function splitId(id: unknown): { epoch: string; number: number } | undefined {
  const [, epoch, number] = /^([0-9a-f]+)-0*(\d{1,15})$/.exec(String(id)) ?? [];
  return epoch === undefined ? undefined : { epoch, number: Number(number) };
}

/** Offsets and contents that were read of a topic mean nothing once it has been made again. */
export async function checkSameTopics(link: Link, outputs: Outputs): Promise<void> {
  const known: TopicInfo[] = Object.values(outputs);
  const ids = (await link.topics(known.map(({ name }) => name))).map(({ id }) => id);
  const gone = known.find(({ id }) => !ids.includes(id));
  if (gone !== undefined) throw new Interrupted(`the topic ${quoted(gone.name)} has been deleted`);
}
