/** Input is never skipped in silence: whatever was not read and is gone needs the user's consent. */
import { JoinwatchError, quoted } from '../../model/errors.js';
import type { Span } from './adapter/link.js';
import type { TopicPosition } from './positions.js';
import type { InputKind, KafkaServiceOptions } from './service-options.js';

export type ReportGap = (what: string) => void;

/** Throws, or with `--accept-gap` warns and returns. */
export function gapReporter({ acceptGap, observer }: KafkaServiceOptions): ReportGap {
  return (what) => {
    if (!acceptGap)
      throw new JoinwatchError('input-gap', `${what}; give --accept-gap to go on regardless`);
    observer.log('warn', `${what}; going on, as --accept-gap is given`);
  };
}

/** A state that is new to a topic has nothing to compare with, so what is gone is only a warning. */
export function trimmedWarning(
  topic: string,
  kind: InputKind,
  spans: readonly Span[],
): string | undefined {
  if (spans.every(({ start }) => start === 0)) return undefined;
  const remedy =
    kind === 'debezium' ? 'have Debezium take a snapshot' : 'send each column again as a replace';
  return `the first messages of the topic ${quoted(topic)} were deleted before this state met it, so its tables may be incomplete: ${remedy}`;
}

/** Where to go on in a topic, given what is stored of it and what each partition now holds. */
export function settlePosition(
  topic: { readonly name: string; readonly id: string },
  stored: TopicPosition | undefined,
  spans: readonly Span[],
  reportGap: ReportGap,
): TopicPosition {
  if (stored?.id !== topic.id) {
    if (stored !== undefined)
      reportGap(
        `the topic ${quoted(topic.name)} was deleted and made again since this state read it`,
      );
    const offsets = spans.map(({ start }) => start);
    return { id: topic.id, offsets, backfill: spans.map(({ end }) => end) };
  }
  const offsets = [...stored.offsets];
  for (const [partition, { start, end }] of spans.entries()) {
    const offset = offsets[partition] ?? 0;
    const place = `${topic.name}[${partition}]`;
    if (offset < start)
      reportGap(`offsets ${offset} to ${start - 1} of ${place} were deleted before they were read`);
    if (offset > end)
      reportGap(
        `${place} has been cut back to offset ${end}, but this state has read to ${offset}`,
      );
    offsets[partition] = Math.min(Math.max(offset, start), end);
  }
  return { ...stored, offsets };
}
