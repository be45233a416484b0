import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { type CliOptions, parseJsonLines, runCli, spawnCli } from '../support/cli.js';
import { temporaryDirectory } from '../support/temporary.js';

/** A folder with a copy of the examples, in which commands run on the default state. */
export function workspace() {
  const cwd = temporaryDirectory();
  for (const name of ['lake', 'updates.jsonl']) {
    cpSync(new URL(`../../examples/${name}`, import.meta.url), join(cwd, name), {
      recursive: true,
    });
  }
  const run = (args: string[], options?: CliOptions) => runCli(args, { cwd, ...options });
  return {
    cwd,
    run,
    write: (name: string, text: string | Uint8Array) => writeFileSync(join(cwd, name), text),
    start: (args: string[], options?: CliOptions) => start(args, { cwd, ...options }),
    async json(args: string[], options?: CliOptions) {
      const { status, stdout, stderr } = await run([...args, '--json'], options);
      expect(status, stderr).toBe(0);
      return parseJsonLines(stdout);
    },
    /** Every file of the state, with its bytes. */
    stateFiles() {
      const entries = readdirSync(join(cwd, '.joinwatch'), {
        recursive: true,
        withFileTypes: true,
      });
      const paths = entries
        .filter((one) => one.isFile())
        .map((one) => join(one.parentPath, one.name));
      return new Map(paths.map((path) => [path, readFileSync(path, 'hex')]));
    },
  };
}

function start(args: string[], options: CliOptions) {
  const child = spawnCli(args, options);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const exited = once(child, 'close').then(([status]) => status);
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
  });
  const until = (name: keyof typeof output, text: string | RegExp) =>
    vi.waitFor(() => expect(output[name], output.stderr).toMatch(text), { timeout: 60_000 });
  return { child, output, exited, until };
}

export function addLine(table: string, column: string, values: unknown[]): string {
  return `${JSON.stringify({ op: 'add', table, column, values })}\n`;
}

export const FRUIT = ['apple', 'banana', 'cherry', 'damson', 'elderberry', 'feijoa'];

/** Updates for tables that all share one column, so that each has ten relations. */
export function clique(tables: number): string {
  return Array.from({ length: tables }, (_, at) => addLine(`t${at}`, 'fruit', FRUIT)).join('');
}

export function pairOf({ from, to }): string {
  return `${from.table}:${from.column} ${to.table}:${to.column}`;
}

/** Status 2, nothing on standard output, and one line on standard error. */
export function expectRefusal(result, message: string | RegExp): void {
  expect(result.stderr).toMatch(/^error: .*\n$/);
  expect(result.stderr).toMatch(message);
  expect(result).toMatchObject({ status: 2, stdout: '' });
}
