import { type PairingOptions, planJoin } from '../../library/join-plan.js';
import { joinRows, type Side } from '../../library/join-rows.js';
import { flagOf } from '../../model/settings.js';
import { runInSlices } from '../../operators/slices.js';
import { readRows } from '../../tables/read-rows.js';
import { type Context, ExitStatus, failIfStopped } from '../context.js';
import { readKey } from '../join-keys.js';
import { explainJoin, printJoined } from '../output/join-text.js';

const AS_WRITTEN = 'join keeps cells as they are written';
/** These may come from a config file that other commands share, so they only warn. */
const WITHOUT_EFFECT = [
  ['threshold', "a join's is --min-similarity"],
  ['top', 'join prints every pair'],
  ['include', 'join keeps every column that --exclude does not name'],
  ['decimal', AS_WRITTEN],
  ['dateOrder', AS_WRITTEN],
] as const;

export async function run(context: Context): Promise<ExitStatus> {
  await join(context).finally(() => failIfStopped(context.signal));
  return ExitStatus.done;
}

async function join(context: Context): Promise<void> {
  const { operands, options, terminal, signal } = context;
  const asked = { ...options, on: undefined } as PairingOptions;
  const isWithin = operands.length === 1;
  // A slip in the flags should not wait for large files to be read.
  planJoin(asked, isWithin);
  for (const [name, reason] of WITHOUT_EFFECT) {
    if (options[name] !== undefined) terminal.warn(`${flagOf(name)} has no effect: ${reason}`);
  }
  const left = await readSide(operands[0], context);
  const right = isWithin ? undefined : await readSide(operands[1], context);
  const on = options.on?.map((key) => readKey(key, left.columns, (right ?? left).columns));
  const plan = planJoin({ ...asked, on }, isWithin);
  const joined = await runInSlices(joinRows(left, right, plan), signal);
  for (const line of explainJoin(joined, left, right)) terminal.note(line);
  await printJoined(joined, left, right ?? left, context);
}

async function readSide(name: string, { options, terminal, signal }: Context): Promise<Side> {
  const { separator, encoding, headerLine, files, exclude } = options;
  const warn = (message: string): void => terminal.warn(message);
  const reading = { separator, encoding, headerLine, files, exclude, signal, warn };
  return { ...(await readRows(name, reading)), name };
}
