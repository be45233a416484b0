/** Runs a writing command, and stops it before memory runs out. */
import { JoinwatchError } from '../model/errors.js';
import { halt } from '../operators/halt.js';
import { type MemoryLimit, memoryLimits, watchMemory } from '../operators/memory-limit.js';
import type { Context, ExitStatus } from './context.js';
import { formatBytes } from './output/text.js';

/** How long the command has to close its state and connections. The state is safe either way. */
const GRACE_MILLISECONDS = 3000;
const GRACE_LOOK_MILLISECONDS = 10;
/** While it closes, it may take this share of the limit and no more. */
const LAST_SHARE = 0.95;

const LIMITS = {
  option: { name: '--max-memory', raise: 'raise --max-memory' },
  container: { name: "the container's limit", raise: 'give the container more memory' },
  heap: { name: "Node's heap limit", raise: 'raise --max-old-space-size in NODE_OPTIONS' },
} as const;

function describe(limit: MemoryLimit, used: number): string {
  return `${formatBytes(used)} in use, and ${LIMITS[limit.kind].name} is ${formatBytes(limit.bytes)}`;
}

function waysOut({ kind }: MemoryLimit): string {
  // The heap holds columns and relations, which sketch mode has too.
  const less = kind === 'heap' ? 'lower --top' : 'use --mode sketch';
  return `${LIMITS[kind].raise}, ${less}, or --exclude tables or columns`;
}

/** However the command ends once the limit is reached, the limit is the error. */
export async function withinMemory(
  context: Context,
  run: (context: Context) => Promise<ExitStatus>,
): Promise<ExitStatus> {
  const stop = new AbortController();
  if (context.signal.aborted) stop.abort(context.signal.reason);
  context.signal.addEventListener('abort', () => stop.abort(context.signal.reason));
  let unwatch = (): void => {};
  const abandoned = new Promise<ExitStatus>((_, reject) => {
    unwatch = watchMemory(memoryLimits(context.options.maxMemory), {
      near: (limit, used) =>
        context.terminal.warn(
          `memory is running short: ${describe(limit, used)}; ${waysOut(limit)}`,
        ),
      reached: (limit, used) => {
        const message = `stopped for lack of memory: ${describe(limit, used)}. Nothing committed is lost; ${waysOut(limit)}`;
        halt.abort(new JoinwatchError('closed', message));
        stop.abort('the memory limit');
        const deadline = performance.now() + GRACE_MILLISECONDS;
        const timer = setInterval(() => {
          if (performance.now() > deadline || limit.used() > LAST_SHARE * limit.bytes) reject();
        }, GRACE_LOOK_MILLISECONDS);
        unwatch = () => clearInterval(timer);
      },
    });
  });
  return Promise.race([run({ ...context, signal: stop.signal }), abandoned]).finally(() => {
    unwatch();
    halt.signal.throwIfAborted();
  });
}
