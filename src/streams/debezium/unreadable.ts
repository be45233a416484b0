import { JoinwatchError } from '../../model/errors.js';

/** Rejects one message. The reason must hold nothing of its contents. */
export function unreadable(reason: string): JoinwatchError {
  return new JoinwatchError('invalid-message', reason);
}

/** The rejection for whatever decoding threw. Decoding is pure, so the same input would throw again. */
export function asRejection(error: unknown): JoinwatchError {
  if (error instanceof RangeError)
    return new JoinwatchError('limit-exceeded', 'it is nested too deeply');
  if (!(error instanceof JoinwatchError))
    return unreadable('its schema or its contents are malformed');
  return error.code === 'invalid-update' ? unreadable(error.message) : error;
}
