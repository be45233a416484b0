/** Opens the state for one command. */
import type { Engine, EngineOptions } from '../operators/engine.js';
import { openSwept } from '../streams/debezium/sweep.js';
import type { Context, ExitStatus } from './context.js';
import { DEFAULT_STATE, givenSettings } from './options/table.js';
import { EventPrinter } from './output/event-printer.js';

type Writing = (engine: Engine, printer: EventPrinter) => Promise<ExitStatus>;

/** Stores the given settings, and prints the events that this or an upgrade causes. */
export async function withWriter(context: Context, work: Writing): Promise<ExitStatus> {
  return withOpened(await openWriter(context), context, work);
}

/** Closes the engine however the work ends. */
export async function withOpened(
  engine: Engine,
  context: Context,
  work: Writing,
): Promise<ExitStatus> {
  const printer = new EventPrinter(context.terminal, context.options.json ?? false);
  try {
    if (engine.openingCommit) await printer.add(engine.openingCommit);
    await printer.flush();
    return await work(engine, printer);
  } finally {
    await printer.flush();
    await engine.close();
  }
}

export function openWriter(context: Context, create = true): Promise<Engine> {
  return openEngine(context, { settings: givenSettings(context.options), create });
}

export function openReader(context: Context): Promise<Engine> {
  return openEngine(context, { readOnly: true });
}

function openEngine({ command, options }: Context, mode: Partial<EngineOptions>): Promise<Engine> {
  const { state = DEFAULT_STATE, hashKey } = options;
  return openSwept({ state, hashKey, holder: `joinwatch ${command}`, ...mode });
}
