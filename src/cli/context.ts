/** What every command is given, and what it gives back. */
import type { Options } from './options/table.js';
import type { Terminal } from './output/terminal.js';

export const ExitStatus = { done: 0, rejected: 1, failed: 2 } as const;
export type ExitStatus = (typeof ExitStatus)[keyof typeof ExitStatus];

export interface Context {
  /** The command's name, such as `scan`. */
  readonly command: string;
  readonly operands: readonly string[];
  readonly options: Options;
  readonly terminal: Terminal;
  /** Aborts when the user asks the process to stop. */
  readonly signal: AbortSignal;
}

/** Ends a command that a signal stopped before it was done. */
export function failIfStopped(signal: AbortSignal, advice?: string): void {
  if (!signal.aborted) return;
  throw new Error(`stopped by ${signal.reason}${advice === undefined ? '' : `; ${advice}`}`);
}
