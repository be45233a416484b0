/** Gives a command the index: through the service that holds it, or else by opening the state. */
import { JoinwatchError } from '../../model/errors.js';
import {
  differingSettings,
  flagOf,
  resolveSettings,
  type SettingName,
  type Settings,
} from '../../model/settings.js';
import type { Engine } from '../../operators/engine.js';
import type { Context, ExitStatus } from '../context.js';
import { givenSettings } from '../options/table.js';
import { EventPrinter } from '../output/event-printer.js';
import { type Reached, serviceOr } from './find-service.js';
import type { IndexAccess } from './index-access.js';
import { remoteIndex } from './remote-index.js';

/**
 * Changes nothing. Given settings that differ from the stored ones are only pointed out. `forFile`
 * are those by which the command reads a file of its own.
 */
export async function withReader(
  context: Context,
  work: (index: IndexAccess) => Promise<ExitStatus>,
  forFile: readonly SettingName[] = [],
): Promise<ExitStatus> {
  const found = await serviceOr(context, async () => {
    const [{ openReader }, { localIndex }] = await loadLocal();
    return localIndex(await openReader(context));
  });
  const index = 'local' in found ? found.local : remoteIndex(found.service);
  try {
    for (const [name, difference] of differences(context, index.settings)) {
      const effect = forFile.includes(name)
        ? 'and is used for this file only'
        : 'which reading does not change';
      context.terminal.warn(`${difference}, ${effect}`);
    }
    return await work(index);
  } finally {
    await index.close();
  }
}

/** Like `withWriter`, except that a service's settings cannot be changed. */
export async function withUpdater(
  context: Context,
  work: (index: IndexAccess, printer: EventPrinter, engine?: Engine) => Promise<ExitStatus>,
  { create = true }: { readonly create?: boolean } = {},
): Promise<ExitStatus> {
  const found = await serviceOr(context, async () =>
    (await loadLocal())[0].openWriter(context, create),
  );
  if ('local' in found) {
    const [{ withOpened }, { localIndex }] = await loadLocal();
    return withOpened(found.local, context, (engine, printer) =>
      work(localIndex(engine), printer, engine),
    );
  }
  checkSameSettings(context, found.service);
  const printer = new EventPrinter(context.terminal, context.options.json ?? false);
  return work(remoteIndex(found.service), printer).finally(() => printer.flush());
}

/** A command that goes through a service never needs the engine's code. */
function loadLocal(): Promise<[typeof import('../open.js'), typeof import('./local-index.js')]> {
  return Promise.all([import('../open.js'), import('./local-index.js')]);
}

function checkSameSettings(context: Context, { status, holder }: Reached): void {
  const conflicts = differences(context, status.settings).map(([, difference]) => difference);
  if (context.options.hashKey !== undefined && !status.secretHashKey)
    conflicts.push('--hash-key is given but the index has none');
  if (conflicts.length === 0) return;
  throw new JoinwatchError(
    'settings-conflict',
    `${conflicts.join(', and ')}, but ${holder} holds the state: leave that out, or stop the service first`,
  );
}

function differences({ options }: Context, stored: Settings): [SettingName, string][] {
  const wanted = resolveSettings(stored, givenSettings(options));
  return differingSettings(stored, wanted).map((name) => {
    const [given, kept] = [wanted[name], stored[name]].map((value) => JSON.stringify(value));
    return [name, `${flagOf(name)} ${given} differs from the stored ${kept}`];
  });
}
