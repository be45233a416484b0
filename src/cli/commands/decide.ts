/** `pin` and `ignore`. */
import {
  checkDecision,
  type Decision,
  type PairName,
  subjectKey,
  type TableName,
} from '../../model/decision.js';
import { JoinwatchError } from '../../model/errors.js';
import type { IndexAccess } from '../access/index-access.js';
import { withReader, withUpdater } from '../access/reach.js';
import { awaitWriter } from '../await-writer.js';
import { type Context, ExitStatus } from '../context.js';
import { pairOf } from '../output/relation-text.js';
import { printable } from '../output/text.js';
import { requireTable } from '../tables.js';

type Action = Decision['action'];
type Subject = TableName | PairName;

const PAST: Record<Action, string> = { pin: 'pinned', ignore: 'ignored' };

export function run(context: Context): Promise<ExitStatus> {
  const { operands, options, terminal } = context;
  const action = context.command as Action;
  if (operands.length === 0 && !options.undo) return list(context, action);
  const subject = subjectOf(action, operands);
  return withUpdater(
    context,
    async (index, printer) => {
      await awaitWriter(index, context);
      if (options.undo) await requireDecided(index, action, subject);
      else for (const table of tablesOf(subject)) await requireTable(index, table);
      const change = checkDecision({ action: options.undo ? 'forget' : action, ...subject });
      await printer.add(await index.decide(change));
      await printer.flush();
      if (options.json) return ExitStatus.done;
      const now = options.undo ? `no longer ${PAST[action]}` : PAST[action];
      await terminal.print(`${describe(subject)} is ${now}.`);
      if (options.undo && 'table' in subject) await remarkOnAlert(context, index, subject);
      if (!options.undo && 'from' in subject) await remark(context, index, action, subject);
      return ExitStatus.done;
    },
    { create: false },
  );
}

function list(context: Context, action: Action): Promise<ExitStatus> {
  const { options, terminal } = context;
  return withReader(context, async (index) => {
    const decisions = (await index.decisions()).filter((one) => one.action === action);
    if (options.json) await terminal.printJson(decisions);
    else if (decisions.length === 0) await terminal.print(`Nothing is ${PAST[action]}.`);
    else for (const decision of decisions) await terminal.print(describe(decision));
    return ExitStatus.done;
  });
}

function subjectOf(action: Action, operands: readonly string[]): Subject {
  const [table, column, toTable, toColumn] = operands;
  if (operands.length === 1 && action === 'pin') return { table };
  if (operands.length === 4)
    return { from: { table, column }, to: { table: toTable, column: toColumn } };
  const pair = 'a pair as FROM-TABLE FROM-COLUMN TO-TABLE TO-COLUMN';
  throw new JoinwatchError(
    'invalid-setting',
    action === 'pin'
      ? `pin takes a table, or ${pair}`
      : `ignore takes ${pair}; --exclude leaves out a table or a column`,
  );
}

function tablesOf(subject: Subject): string[] {
  return 'table' in subject ? [subject.table] : [subject.from.table, subject.to.table];
}

async function requireDecided(index: IndexAccess, action: Action, subject: Subject): Promise<void> {
  const key = subjectKey(subject);
  const found = (await index.decisions()).filter(
    (one) => one.action === action && subjectKey({ ...one, by: undefined }) === key,
  );
  if (found.some((one) => subjectKey(one) === key)) return;
  const fault =
    found.length > 0
      ? 'is pinned by an alert: take its name out of "notify", and run with that'
      : `is not ${PAST[action]}`;
  throw new JoinwatchError('not-found', `${describe(subject)} ${fault}`);
}

/** Says so where a decision does less than its maker is likely to expect. */
async function remark(
  { terminal }: Context,
  index: IndexAccess,
  action: Action,
  { from, to }: PairName,
): Promise<void> {
  const sought = action === 'pin' ? { from, to } : { from: to, to: from };
  let holds = false;
  for await (const relation of await index.relations(from.table))
    holds ||= subjectKey(relation) === subjectKey(sought);
  if (action === 'pin' && !holds)
    terminal.note(
      'It is not a relation yet: a pinned pair must still meet --threshold and --min-distinct.',
    );
  if (action === 'ignore' && holds)
    terminal.note(`The reverse still holds, and can be ignored too: ${describe(sought)}`);
}

async function remarkOnAlert(
  { terminal }: Context,
  index: IndexAccess,
  { table }: TableName,
): Promise<void> {
  if ((await index.decisions()).some((one) => 'table' in one && one.table === table))
    terminal.note('An alert names it, which still keeps all of its relations.');
}

function describe(subject: Subject): string {
  if ('from' in subject) return pairOf(subject);
  return printable(subject.table) + (subject.by === 'notify' ? ' (named by an alert)' : '');
}
