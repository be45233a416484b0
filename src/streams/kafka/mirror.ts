/** The compacted topic that holds each relation as of its last event. */
import { formatSequence, type RelationEvent } from '../../model/event.js';
import type { Relation } from '../../model/relation.js';
import type { Engine } from '../../operators/engine.js';
import type { Link } from './adapter/link.js';
import type { TopicInfo } from './adapter/metadata.js';
import type { Outgoing } from './adapter/transactions.js';
import { EVENT_ID_HEADER } from './progress.js';
import { Tail } from './tail.js';

export function mirrorRecordOf(
  topic: TopicInfo,
  { id, type, subject, data }: RelationEvent,
): Outgoing {
  const {
    cause: _cause,
    previous: _previous,
    ...relation
  } = data as typeof data & { previous?: unknown };
  return recordOf(topic, subject, type === 'joinwatch.relation.removed' ? null : relation, id);
}

/**
 * What makes the mirror hold the current relations, when events alone cannot. Events after `sent`
 * may follow in any number: each leaves its relation as its last event would have anyway.
 */
export async function* mirrorRepairs(
  engine: Engine,
  link: Link,
  topic: TopicInfo,
  sent: number,
): AsyncGenerator<Outgoing> {
  const stale = new Set<string>();
  await new Tail(link, topic).read(true, ({ key, value }) => {
    if (value === null) stale.delete(String(key));
    else stale.add(String(key));
  });
  const id = `${engine.epoch}-${formatSequence(sent)}`;
  for (const relation of await engine.relations()) {
    stale.delete(relation.id);
    yield recordOf(topic, relation.id, relation, id);
  }
  for (const key of stale) yield recordOf(topic, key, null, id);
}

function recordOf(topic: TopicInfo, key: string, relation: Relation | null, id: string): Outgoing {
  const value = relation === null ? null : JSON.stringify(relation);
  return { topic, key, value, headers: { [EVENT_ID_HEADER]: id } };
}
