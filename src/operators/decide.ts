/** Pins and ignored pairs: which may be made, and what they leave to be judged again. */
import { type Decision, type DecisionChange, subjectKey } from '../model/decision.js';
import { JoinwatchError } from '../model/errors.js';
import { LIMITS } from '../model/limits.js';
import { Decisions } from '../relations/decisions.js';
import type { Profile } from '../relations/profile.js';
import { decodeJson, encodeJson } from '../state/encoding.js';
import { KEYS } from '../state/keys.js';
import type { Store } from '../state/store.js';
import type { Parts } from './parts.js';

export async function loadDecisions(store: Store): Promise<Decisions> {
  const decisions = new Decisions();
  for await (const page of store.pages(KEYS.decision(''))) {
    for (const [, bytes] of page) decisions.apply(decodeJson<Decision>(bytes));
  }
  return decisions;
}

/** What a user's decision comes to. It must name what exists, since a mistyped one would do nothing. */
export function changesByUser(
  { catalog, decisions }: Parts,
  change: DecisionChange,
): DecisionChange[] {
  // An alert's pin stays, or the cap would hide relations from an entry that is running.
  if (change.action === 'forget') return [change];
  if ('table' in change) catalog.requireTable(change.table);
  else for (const side of [change.from, change.to]) catalog.requireColumn(side);
  if (decisions.size >= LIMITS.decisions && decisions.differs(change)) {
    throw new JoinwatchError(
      'limit-exceeded',
      `the index has reached its limit of ${LIMITS.decisions} pins and ignored pairs`,
    );
  }
  return [change];
}

/** Makes these tables, which need not exist yet, the ones that alerts pin. */
export function changesForAlerts(
  { decisions }: Parts,
  tables: readonly string[],
): DecisionChange[] {
  const wanted = new Set(tables);
  const stale = decisions.all().filter((one) => 'table' in one && one.by && !wanted.has(one.table));
  return [
    ...stale.map((pin): DecisionChange => ({ ...pin, action: 'forget' })),
    ...Array.from(wanted, (table): DecisionChange => ({ action: 'pin', table, by: 'notify' })),
  ];
}

/** Records the changes, and gives the columns whose relations they can alter. */
export function applyDecisions(
  {
    decisions,
    store,
    catalog,
    profiles,
  }: Pick<Parts, 'decisions' | 'store' | 'catalog' | 'profiles'>,
  changes: readonly DecisionChange[],
): Profile[] {
  return changes.flatMap((change) => {
    decisions.apply(change);
    const stored = change.action === 'forget' ? undefined : encodeJson(change);
    store.set(KEYS.decision(subjectKey(change)), stored);
    const columns =
      'table' in change
        ? [...(catalog.tables.get(change.table)?.columns.values() ?? [])]
        : [catalog.findColumn(change.from)];
    return columns.flatMap((column) => (column === undefined ? [] : profiles.get(column.id)));
  });
}
