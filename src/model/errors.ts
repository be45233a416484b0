/** Codes are stable: programs may branch on them. docs/library.md explains each. */
export type ErrorCode =
  | 'invalid-update'
  | 'invalid-setting'
  | 'invalid-query'
  | 'not-found'
  | 'limit-exceeded'
  | 'table-claimed'
  | 'unreadable-file'
  | 'folder-conflict'
  | 'folder-empty'
  | 'settings-conflict'
  | 'state-missing'
  | 'state-locked'
  | 'state-newer'
  | 'state-damaged'
  | 'write-failed'
  | 'position-unavailable'
  | 'invalid-message'
  | 'input-gap'
  | 'kafka-failed'
  | 'listen-failed'
  | 'queue-full'
  | 'closed';

/** An expected failure. Its message is one line that names the cause, and holds no cell value. */
export class JoinwatchError extends Error {
  override readonly name = 'JoinwatchError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** Input that was set aside while the rest went on. */
export interface Rejection {
  /** Where it was: `orders.csv:12`, `update 3`. */
  readonly place: string;
  readonly code: ErrorCode;
  readonly message: string;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A user's name for something, safe and short enough for a one-line message. */
export function quoted(name: string): string {
  return JSON.stringify(name.length > 200 ? `${name.slice(0, 200)}…` : name);
}
