/** Which topics are input, and of which kind. A name outranks a pattern, and output is never input. */
import { JoinwatchError, quoted } from '../../model/errors.js';
import { compilePattern, type Matcher } from '../../model/pattern.js';
import type { Link } from './adapter/link.js';
import type { TopicInfo } from './adapter/metadata.js';
import type { InputKind } from './service-options.js';

const LEGAL = /^(?!\.\.?$)[\w.*?-]{1,249}$/;

export class Subscription {
  readonly named = new Map<string, InputKind>();
  readonly #patterns: [Matcher, InputKind, text: string][] = [];
  readonly #outputs: readonly string[];

  constructor(topics: readonly string[], cdcTopics: readonly string[], outputs: readonly string[]) {
    this.#outputs = outputs;
    for (const topic of cdcTopics) this.#add(topic, 'debezium', '--cdc-topic');
    for (const topic of topics) this.#add(topic, 'updates', '--topic');
  }

  /** The topics to ask about, or undefined for all. */
  get interest(): string[] | undefined {
    return this.#patterns.length > 0 ? undefined : [...this.named.keys()];
  }

  /** The input topics that exist. */
  async topicsOn(link: Link): Promise<TopicInfo[]> {
    return (await link.topics(this.interest)).filter(({ name }) => this.kindOf(name) !== undefined);
  }

  kindOf(topic: string): InputKind | undefined {
    const named = this.named.get(topic);
    // Two underscores mark the topics of Kafka itself, and Debezium's heartbeats.
    if (named !== undefined || this.#outputs.includes(topic) || topic.startsWith('__'))
      return named;
    return this.#patterns.find(([matches]) => matches(topic))?.[1];
  }

  /** The names and patterns that none of these topics answers to. */
  unmatched(topics: readonly string[]): string[] {
    const present = new Set(topics);
    return [
      ...[...this.named.keys()].filter((name) => !present.has(name)),
      ...this.#patterns
        .filter(([matches]) => !topics.some((name) => matches(name)))
        .map(([, , text]) => text),
    ];
  }

  #add(topic: string, kind: InputKind, flag: string): void {
    const refuse = (reason: string): never => {
      throw new JoinwatchError('invalid-setting', `${flag} ${quoted(topic)} ${reason}`);
    };
    if (!LEGAL.test(topic))
      refuse(
        'is no topic: use up to 249 letters, digits, ".", "_" and "-", or a pattern with * and ?',
      );
    if (this.#outputs.includes(topic)) refuse('is a topic that this index writes');
    if ((this.named.get(topic) ?? kind) !== kind) refuse('is also given as --cdc-topic');
    if (/[*?]/.test(topic)) this.#patterns.push([compilePattern(topic), kind, topic]);
    else this.named.set(topic, kind);
  }
}
