/** Opens the index for one command, and closes it however the command ends. */
import { differingSettings, flagOf, resolveSettings, type Settings } from '../model/settings.js';
import type { Engine, EngineOptions } from '../operators/engine.js';
import { openSwept } from '../streams/debezium/sweep.js';
import type { Context, ExitStatus } from './context.js';
import { DEFAULT_STATE, isSetting } from './options/table.js';
import { EventPrinter } from './output/event-printer.js';

/** Stores the given settings, and prints the events that this or an upgrade causes. */
export async function withWriter(
  context: Context,
  work: (engine: Engine, printer: EventPrinter) => Promise<ExitStatus>,
): Promise<ExitStatus> {
  const engine = await openWriter(context);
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

/** Changes nothing. Given settings that differ from the stored ones are only pointed out. */
export async function withReader(
  context: Context,
  work: (engine: Engine) => Promise<ExitStatus>,
): Promise<ExitStatus> {
  const engine = await openEngine(context, { readOnly: true });
  try {
    const stored = engine.settings;
    const wanted = resolveSettings(stored, givenSettings(context));
    for (const name of differingSettings(stored, wanted)) {
      const [given, kept] = [wanted[name], stored[name]].map((value) => JSON.stringify(value));
      context.terminal.warn(
        `${flagOf(name)} ${given} differs from the stored ${kept}, which reading does not change`,
      );
    }
    return await work(engine);
  } finally {
    await engine.close();
  }
}

export function openWriter(context: Context): Promise<Engine> {
  return openEngine(context, { settings: givenSettings(context) });
}

function openEngine({ command, options }: Context, mode: Partial<EngineOptions>): Promise<Engine> {
  const { state = DEFAULT_STATE, hashKey } = options;
  return openSwept({ state, hashKey, holder: `joinwatch ${command}`, ...mode });
}

function givenSettings({ options }: Context): Partial<Settings> {
  return Object.fromEntries(Object.entries(options).filter(([name]) => isSetting(name)));
}
