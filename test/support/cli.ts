/** Runs the built command as a user would. `npm test` builds it first. */
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const CLI_PATH = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export interface CliOptions {
  /** Written to standard input, which is then closed. */
  input?: string | Uint8Array;
  /** Added to this process's variables. */
  env?: Record<string, string | undefined>;
  cwd?: string;
}

export interface CliResult {
  /** Null if a signal ended the process. */
  status: number | null;
  stdout: string;
  stderr: string;
}

/** Starts the command with all three streams piped. Without `input`, standard input stays open. */
export function spawnCli(
  args: readonly string[],
  options: CliOptions = {},
): ChildProcessWithoutNullStreams {
  // A developer's own settings must not reach the tests, nor the tests take the default port.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('JOINWATCH_'));
  const env = { ...Object.fromEntries(inherited), JOINWATCH_HTTP_PORT: '0', ...options.env };
  const child = spawn(process.execPath, [CLI_PATH, ...args], { cwd: options.cwd, env });
  // The command may end, or be killed, before it has read its input.
  child.stdin.on('error', () => {});
  if (options.input !== undefined) child.stdin.end(options.input);
  return child;
}

export function runCli(args: readonly string[], options: CliOptions = {}): Promise<CliResult> {
  const child = spawnCli(args, { ...options, input: options.input ?? '' });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status) => resolve({ status, ...output }));
  });
}

export function parseJsonLines(text: string) {
  return text.split('\n').flatMap((line) => (line === '' ? [] : [JSON.parse(line)]));
}
