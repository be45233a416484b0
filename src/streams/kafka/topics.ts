/** The topics of an index, and how each is made if it is missing. An existing one is never changed. */
import { JoinwatchError, quoted } from '../../model/errors.js';

export interface TopicSpec {
  readonly name: string;
  /** The broker's default if absent, as the number of replicas always is. */
  readonly partitions?: number;
  readonly config?: Readonly<Record<string, string>>;
}

export interface IndexTopics {
  readonly updates: TopicSpec;
  readonly events: TopicSpec;
  readonly relations: TopicSpec;
  readonly deadLetters: TopicSpec;
  readonly handover: TopicSpec;
}

/** Compaction, were it the broker's default, would keep only the last message of each key. */
const LOG = { 'cleanup.policy': 'delete' };
const TABLE = { 'cleanup.policy': 'compact' };

export function topicsOf(name: string): IndexTopics {
  return {
    updates: updatesTopic(`${name}.updates`),
    // One partition keeps the events in the order of their sequence.
    events: { name: `${name}.events`, partitions: 1, config: LOG },
    relations: { name: `${name}.relations`, partitions: 1, config: TABLE },
    deadLetters: { name: `${name}.dead-letters`, partitions: 1, config: LOG },
    handover: { name: `${name}.handover`, partitions: 1, config: TABLE },
  };
}

export function updatesTopic(name: string): TopicSpec {
  if (!/^(?!\.\.?$)[\w.-]{1,249}$/.test(name)) {
    throw new JoinwatchError(
      'invalid-setting',
      `${quoted(name)} cannot name a topic: use up to 249 letters, digits, ".", "_" and "-"`,
    );
  }
  return { name, config: LOG };
}
