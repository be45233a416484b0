import { Observable, type OperatorFunction, Subject, type Subscriber, takeUntil, tap } from 'rxjs';
import { JoinwatchError, type Rejection } from '../model/errors.js';
import type { RelationEvent } from '../model/event.js';
import { LIMITS } from '../model/limits.js';
import type { Update } from '../model/update.js';
import type { Engine } from '../operators/engine.js';
import { UpdateFeed } from '../streams/update-feed.js';
import { engineOf, type JoinIndex } from './join-index.js';

export interface IndexUpdatesOptions {
  /** Without it, a bad update ends the stream with an error. */
  readonly onRejected?: (rejection: Rejection) => void;
}

/**
 * The pipeline as an operator: updates in, and the events that they cause out, once committed.
 * However the stream ends, what it had taken is committed first. An Observable cannot be slowed, so
 * one that runs too far ahead ends it with `queue-full`; `index.apply` pulls, and has no such limit.
 */
export function indexUpdates(
  index: JoinIndex,
  options: IndexUpdatesOptions = {},
): OperatorFunction<Update, RelationEvent> {
  const engine = engineOf(index);
  return (updates) => new Observable((subscriber) => connect(engine, updates, subscriber, options));
}

function connect(
  engine: Engine,
  updates: Observable<Update>,
  subscriber: Subscriber<RelationEvent>,
  { onRejected }: IndexUpdatesOptions,
): () => void {
  const stopped = new Subject<void>();
  let failure: { error: unknown } | undefined;
  const stop = (error: unknown): void => {
    failure ??= { error };
    stopped.next();
  };
  const feed = new UpdateFeed(engine, (number) => `update ${number}`, {
    rejected:
      onRejected ??
      (({ code, place, message }) => stop(new JoinwatchError(code, `${place}: ${message}`))),
    committed(commit) {
      for (const event of commit.events()) subscriber.next(event);
    },
  });
  feed.failed.catch((error) => subscriber.error(error));
  const finish = (): void => {
    feed.flush().then(
      () => (failure === undefined ? subscriber.complete() : subscriber.error(failure.error)),
      (error) => subscriber.error(error),
    );
  };
  let number = 0;
  const take = (update: Update): void => {
    number++;
    if (feed.backlog.updates < LIMITS.queuedUpdates && feed.backlog.values < LIMITS.queuedValues)
      feed.push(number, () => update);
    else
      stop(
        new JoinwatchError(
          'queue-full',
          `update ${number}: the source is too far ahead of the index; use index.apply, which slows it`,
        ),
      );
  };
  const subscription = updates.pipe(takeUntil(stopped), tap(take)).subscribe({
    error(error) {
      stop(error);
      finish();
    },
    complete: finish,
  });
  return () => {
    subscription.unsubscribe();
    finish();
  };
}
