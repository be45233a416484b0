/** It never opens the state, so it works beside a running service. */
import { quoted } from '../../model/errors.js';
import { DEFAULT_SETTINGS } from '../../model/settings.js';
import { newAlert } from '../../streams/alerts/alert.js';
import { requestFor } from '../../streams/alerts/requests.js';
import { post } from '../../streams/delivery/post.js';
import { type Context, ExitStatus, failIfStopped } from '../context.js';
import { entriesFrom } from '../options/notify.js';
import { invalidOption } from '../options/values.js';

export async function run({ operands, options, terminal, signal }: Context): Promise<ExitStatus> {
  const all = entriesFrom(options.notify ?? [], process.env);
  if (all.length === 0)
    throw invalidOption('there is nowhere to send it: give --notify, or a --config with "notify"');
  const [wanted] = operands;
  const entries = all.filter(({ name }) => wanted === undefined || name === wanted);
  if (entries.length === 0) {
    const names = all.map(({ name }) => name).join(', ');
    throw invalidOption(`notify has no entry called ${quoted(wanted)}, only ${names}`);
  }
  const index = options.name ?? DEFAULT_SETTINGS.name;
  const results = await Promise.all(
    entries.map(async ({ name, destination }) => {
      const alert = newAlert({ type: 'test', data: {} }, index, name);
      const { ok, reason } = await post(requestFor(alert, destination), signal);
      return { entry: name, delivered: ok, reason };
    }),
  );
  failIfStopped(signal);
  if (options.json) await terminal.printJson(results);
  for (const { entry, delivered, reason } of results) {
    if (!delivered) terminal.error(`the test alert to "${entry}" was not delivered: ${reason}`);
    else if (!options.json) await terminal.print(`Sent a test alert to "${entry}".`);
  }
  return results.every(({ delivered }) => delivered) ? ExitStatus.done : ExitStatus.failed;
}
