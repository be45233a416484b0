import { JoinwatchError } from '../../model/errors.js';

/** Rejects one message. The reason must hold nothing of its contents. */
export function unreadable(reason: string): JoinwatchError {
  return new JoinwatchError('invalid-message', reason);
}
