/** Every failure becomes a status and `{code, message}`. No message repeats a value or the token. */
import type { FastifyError, FastifySchemaValidationError } from 'fastify';
import { JoinwatchError, quoted } from '../../model/errors.js';

/** Codes are stable: programs may branch on them. docs/api.md explains each. */
export const STATUSES = {
  'invalid-request': 400,
  'invalid-query': 400,
  unauthorized: 401,
  'token-not-set': 403,
  'foreign-host': 403,
  'foreign-origin': 403,
  'not-found': 404,
  'request-timeout': 408,
  'settings-conflict': 409,
  'position-unavailable': 410,
  'limit-exceeded': 413,
  'unsupported-media-type': 415,
  busy: 429,
  'internal-error': 500,
  'state-damaged': 500,
  'write-failed': 500,
  'state-loading': 503,
  'not-writer': 503,
  stopping: 503,
} as const;

export type ApiErrorCode = keyof typeof STATUSES;

export class ApiError extends Error {
  readonly code: ApiErrorCode;
  readonly #details: object;

  constructor(code: ApiErrorCode, message: string, details: object = {}) {
    super(message);
    this.code = code;
    this.#details = details;
  }

  toJSON(): object {
    return { code: this.code, message: this.message, ...this.#details };
  }
}

export function stoppingError(): ApiError {
  return new ApiError('stopping', 'the service is stopping');
}

export function mediaTypeError(): ApiError {
  return new ApiError(
    'unsupported-media-type',
    'send the body uncompressed, with Content-Type: application/json (or, for updates, application/x-ndjson; for a file, application/octet-stream)',
  );
}

export function toApiError(error: unknown): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof JoinwatchError) {
    if (error.code === 'closed') return stoppingError();
    if (error.code === 'queue-full') return new ApiError('busy', error.message);
    if (error.code in STATUSES) return new ApiError(error.code as ApiErrorCode, error.message);
  }
  const { statusCode = 500 } = error as FastifyError;
  if (statusCode === 415) return mediaTypeError();
  // Other people's messages may quote the request.
  return statusCode < 500
    ? new ApiError('invalid-request', 'the request is malformed')
    : new ApiError('internal-error', 'the request failed; the log of the service has the cause');
}

/** Words the first way in which a part of a request differs from its schema. */
export function schemaError([fault]: FastifySchemaValidationError[], part: string): ApiError {
  const noun = part === 'body' ? 'field' : 'parameter';
  const { additionalProperty, missingProperty, allowedValues } = fault.params;
  const place = fault.instancePath === '' ? `the ${part}` : quoted(fault.instancePath.slice(1));
  let message = `${place} ${fault.message}`;
  if (additionalProperty !== undefined)
    message = `unknown ${noun} ${quoted(String(additionalProperty))}`;
  if (missingProperty !== undefined) message = `the ${noun} "${missingProperty}" is required`;
  if (Array.isArray(allowedValues)) message = `${place} must be one of ${allowedValues.join(', ')}`;
  return new ApiError(part === 'body' ? 'invalid-query' : 'invalid-request', message);
}
