import { constants, createReadStream, fstatSync, openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import { addAbortSignal, type Readable } from 'node:stream';
import { JoinwatchError, quoted } from '../../model/errors.js';
import { Sinks } from '../../streams/sinks.js';
import type { IndexAccess } from '../access/index-access.js';
import { withUpdater } from '../access/reach.js';
import { awaitWriter } from '../await-writer.js';
import { type Context, ExitStatus, failIfStopped } from '../context.js';
import type { EventPrinter } from '../output/event-printer.js';
import { describeIndex } from '../output/summary.js';
import { countOf, formatNumber, systemReason } from '../output/text.js';
import { sinksFrom, terminalHost } from '../sinks.js';

interface Input {
  readonly name: string;
  readonly stream: Readable;
  /** Undefined for a pipe or a terminal, which may go on for ever. */
  readonly size: number | undefined;
}

export function run(context: Context): Promise<ExitStatus> {
  const openers = sinksFrom(context.options);
  // First, so that a mistyped name leaves no new state behind.
  const input = openInput(context.operands[0] ?? '-');
  return withUpdater(context, async (index, printer, engine) => {
    // A service that holds the state has sinks of its own.
    if (engine === undefined) return applyInput(input, index, printer, context);
    const sinks = await Sinks.open(openers, terminalHost(context, engine, printer));
    const stopSinks = input.size === undefined ? sinks.start() : undefined;
    const status = await applyInput(input, index, printer, context).finally(stopSinks);
    await sinks.drain(context.signal);
    return status;
  });
}

async function applyInput(
  input: Input,
  index: IndexAccess,
  printer: EventPrinter,
  context: Context,
): Promise<ExitStatus> {
  const { options, terminal, signal } = context;
  await awaitWriter(index, context);
  if (input.size === undefined) printer.follow();
  if (input.stream === process.stdin && process.stdin.isTTY) {
    terminal.note('Type one update a line. Ctrl-D ends.');
  }
  // A service does not tell the count until the end.
  let updates = index.remote ? undefined : 0;
  const chunks = readChunks(input, context, (bytes) =>
    terminal.progress.update(
      bytes,
      input.size ?? 0,
      updates === undefined ? '' : countOf(updates, 'update'),
    ),
  );
  const { applied, rejected } = await index
    .apply(chunks, input.name, {
      rejected: (rejection) => terminal.reject(rejection),
      committed: (commit, updatesSoFar) => {
        updates = updatesSoFar;
        return printer.add(commit);
      },
    })
    .catch((error: unknown) => {
      if (!(error instanceof JoinwatchError)) {
        const done =
          updates === undefined ? 'some updates may have been' : countOf(updates, 'update');
        failIfStopped(signal, `${done} applied`);
      }
      throw error;
    });
  await printer.flush();
  if (!options.json) {
    const aside = rejected > 0 ? ` (${formatNumber(rejected)} rejected)` : '';
    await terminal.print(`Applied ${countOf(applied, 'update')}${aside}.`);
    // The updates are in, so a service that ends just now must not make this look like a failure.
    const status = await index.status().catch((error: unknown) => {
      if (!index.remote) throw error;
    });
    if (status) await terminal.print(describeIndex(status));
  }
  return rejected > 0 ? ExitStatus.rejected : ExitStatus.done;
}

function openInput(path: string): Input {
  const name = path === '-' ? 'stdin' : path;
  try {
    const stats = path === '-' ? fstatSync(0) : statSync(path);
    if (stats.isDirectory()) throw new Error('it is a folder, which "joinwatch scan" reads');
    const size = stats.isFile() ? stats.size : undefined;
    if (path === '-') return { name, stream: process.stdin, size };
    if (!stats.isFIFO())
      return { name, stream: createReadStream('', { fd: openSync(path, 'r') }), size };
    // Read as a file, an idle pipe blocks a thread, and the process could not be stopped.
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    return { name, stream: new Socket({ fd, writable: false }), size };
  } catch (error) {
    throw unreadable(name, systemReason(error));
  }
}

/** On a signal it throws instead of ending, so that half a line is never taken for the last. */
async function* readChunks(
  { name, stream }: Input,
  { terminal, signal }: Context,
  progress: (bytes: number) => void,
): AsyncIterable<Uint8Array> {
  let bytes = 0;
  try {
    for await (const chunk of addAbortSignal(signal, stream)) {
      yield chunk;
      bytes += chunk.length;
      progress(bytes);
      // Rejections are printed without waiting, so their reader slows the input here.
      await terminal.drained();
    }
  } catch (error) {
    throw signal.aborted ? error : unreadable(name, systemReason(error));
  }
}

function unreadable(name: string, reason: string): JoinwatchError {
  return new JoinwatchError('unreadable-file', `cannot read ${quoted(name)}: ${reason}`);
}
