import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { JoinwatchError } from '../../model/errors.js';
import { unopenable, type Verification, verifyStore } from '../../operators/verify.js';
import { unpackBackup } from '../../state/backup.js';
import type { Store } from '../../state/store.js';
import { download, openStore, reachStore, showing } from '../access/whole-state.js';
import { type Context, ExitStatus, failIfStopped } from '../context.js';
import { countOf, formatNumber, printable } from '../output/text.js';

export async function run(context: Context): Promise<ExitStatus> {
  const { options, terminal, signal } = context;
  const result = await verify(context).catch((error: unknown) => {
    failIfStopped(signal);
    if (error instanceof JoinwatchError && error.code === 'state-damaged') return unopenable(error);
    throw error;
  });
  if (options.json) await terminal.printJson([result]);
  else await terminal.print(...linesOf(result).map(printable));
  if (result.sound) return ExitStatus.done;
  terminal.note(
    context.operands.length > 0
      ? 'Do not restore this backup: use an earlier one, or make a new one from a sound state.'
      : 'To recover, stop any service and run "joinwatch restore FILE --force" with a sound backup, or index the sources again into a new --state.',
  );
  return ExitStatus.rejected;
}

async function verify(context: Context): Promise<Verification> {
  const [file] = context.operands;
  if (file !== undefined) return withScratch((scratch) => verifyFile(context, file, scratch));
  const found = await reachStore(context);
  if ('local' in found) return verifyAndClose(context, found.local);
  return withScratch(async (scratch) => {
    const snapshot = join(scratch, 'snapshot');
    await writeFile(snapshot, download(context, found.service));
    return verifyFile(context, snapshot, scratch);
  });
}

async function verifyFile(context: Context, file: string, scratch: string): Promise<Verification> {
  const state = join(scratch, 'state');
  await unpackBackup(file, state, showing(context, 'unpacking'));
  return verifyAndClose(context, await openStore(context, state));
}

function verifyAndClose({ terminal, signal }: Context, store: Store): Promise<Verification> {
  return verifyStore(store, {
    signal,
    progress: (step, bytes, bytesTotal) => terminal.progress.update(bytes, bytesTotal, step),
  }).finally(() => store.close());
}

async function withScratch<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), 'joinwatch-verify-'));
  return work(folder).finally(() => rm(folder, { recursive: true, force: true }));
}

function linesOf({ sound, differences, differenceCount, checked }: Verification): string[] {
  const lines = differences.map(({ table, column, message }) =>
    table === undefined ? message : `${table}:${column}: ${message}`,
  );
  if (differenceCount > lines.length)
    lines.push(`and ${formatNumber(differenceCount - lines.length)} more`);
  const counts = (['records', 'columns', 'relations', 'events'] as const).map((name) => {
    const count = checked[name];
    return count === undefined ? `${name} not checked` : countOf(count, name.slice(0, -1));
  });
  lines.push(`${sound ? 'Sound' : countOf(differenceCount, 'difference')}: ${counts.join(', ')}.`);
  if (sound && checked.relations === undefined)
    lines.push("Another release's rules judged the relations: the next writer judges them again.");
  return lines;
}
