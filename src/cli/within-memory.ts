/** Runs a writing command, and stops it before memory runs out. */
import { JoinwatchError } from '../model/errors.js';
import { halt } from '../operators/halt.js';
import { type MemoryLimit, memoryLimits, watchMemory } from '../operators/memory-limit.js';
import type { Context, ExitStatus } from './context.js';
import { appliesTo } from './options/table.js';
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

function waysOut({ kind }: MemoryLimit, { mode, readThreads }: Context['options']): string {
  const ways: string[] = [LIMITS[kind].raise];
  // The heap holds columns and relations, which sketch mode has too.
  if (kind === 'heap') ways.push('lower --top');
  else if (mode !== 'sketch') ways.push('use --mode sketch');
  if (kind !== 'heap' && readThreads) ways.push('lower --read-threads');
  return `${ways.join(', ')}, or --exclude tables or columns`;
}

/** Reader threads take memory too, so a limit also bounds how many there are by default. */
async function optionsWithin({ command, options }: Context): Promise<Context['options']> {
  if (options.maxMemory === undefined || !appliesTo('readThreads', command)) return options;
  const { defaultThreadCount } = await import('../tables/threads/reader-pool.js');
  return { ...options, readThreads: options.readThreads ?? defaultThreadCount(options.maxMemory) };
}

/** However the command ends once the limit is reached, the limit is the error. */
export async function withinMemory(
  context: Context,
  run: (context: Context) => Promise<ExitStatus>,
): Promise<ExitStatus> {
  const options = await optionsWithin(context);
  const stop = new AbortController();
  if (context.signal.aborted) stop.abort(context.signal.reason);
  context.signal.addEventListener('abort', () => stop.abort(context.signal.reason));
  let unwatch = (): void => {};
  const abandoned = new Promise<ExitStatus>((_, reject) => {
    unwatch = watchMemory(memoryLimits(options.maxMemory), {
      near: (limit, used) =>
        context.terminal.warn(
          `memory is running short: ${describe(limit, used)}; ${waysOut(limit, options)}`,
        ),
      reached: (limit, used) => {
        const message = `stopped for lack of memory: ${describe(limit, used)}. Nothing committed is lost; ${waysOut(limit, options)}`;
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
  return Promise.race([run({ ...context, options, signal: stop.signal }), abandoned]).finally(
    () => {
      unwatch();
      halt.signal.throwIfAborted();
    },
  );
}
