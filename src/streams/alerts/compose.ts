/** Turns settled changes into alerts: one digest for each table, and at most one summary. */
import type { ColumnName, Relation } from '../../model/relation.js';
import { markOf, type Pair, scoreOf, toRelation, unpackMark } from '../../model/verdict.js';
import { type Broken, bestFirst, type Content, digestOf, summaryOf } from './alert.js';
import { newsOf, type PendingChange, sameMark, stepOf } from './change.js';
import type { PendingSummary, Settled } from './collector.js';
import type { Interest } from './entry.js';

/** With more tables than this that only gain joins at once, it is a load, whatever its cause. */
const MAX_ARRIVALS = 50;
const SUMMARY_JOINS = 10;

interface Draft {
  readonly table: string;
  readonly watched: boolean;
  newTable: boolean;
  readonly broken: Broken[];
  readonly joins: Relation[];
}

type Ends = { readonly from: ColumnName; readonly to: ColumnName };
type Lookup = (ends: Ends) => Relation | undefined;

/** `pairs` are the relations that hold now. */
export function compose(settled: Settled, pairs: readonly Pair[], interest: Interest): Content[] {
  const named = settled.changes.map(({ relation }) => relation);
  const current = lookupOf(pairs, named.concat(settled.summary?.candidates ?? []));
  let drafts = draftsOf(settled.changes, current, interest);
  let { summary } = settled;
  const gaining = drafts.filter(({ broken }) => broken.length === 0);
  const arrivals = new Set(gaining.map(({ table }) => table));
  // New tables that all point at a few others make few digests, but are a load all the same.
  for (const { bothNew, relation } of settled.changes) {
    if (bothNew && interest.accepts(relation))
      arrivals.add(relation.from.table).add(relation.to.table);
  }
  const loaded = gaining.length > 1 && settled.changes.every(({ firstLoad }) => firstLoad);
  if (loaded || (gaining.length > 0 && arrivals.size > MAX_ARRIVALS)) {
    const candidates = gaining.flatMap(({ joins }) => joins).concat(summary?.candidates ?? []);
    const cause = loaded ? 'backfill' : 'bulk';
    summary = { cause: summary?.cause === 'gap' ? 'gap' : cause, candidates };
    drafts = drafts.filter(({ broken }) => broken.length > 0);
  }
  const summaries = summary === undefined ? [] : summarise(summary, pairs, current, interest);
  return [...summaries, ...drafts.map(digestOf)];
}

function draftsOf(changes: readonly PendingChange[], current: Lookup, interest: Interest): Draft[] {
  const told = changes
    .filter(({ relation }) => interest.touches(relation))
    .map((change) => refreshed(change, current))
    .map((change) => ({ ...change, news: newsOf(change, interest) }))
    .filter(({ news }) => news !== undefined)
    .map((change) => ({ ...change, relation: asTold(change, change.news !== 'joins') }))
    .sort((a, b) => bestFirst(a.relation, b.relation));
  const drafts = new Map<string, Draft>();
  const inThisRound = new Set(told.map(({ relation }) => keyOf(relation)));
  const listed = new Set<string>();
  for (const { table, newTable, relation, news } of told) {
    // Shared values are one join, whichever way round: no news while the reverse tells of it.
    const reverse = { from: relation.to, to: relation.from };
    const held = inThisRound.has(keyOf(reverse)) ? undefined : current(reverse);
    const known = listed.has(keyOf(reverse)) || (held !== undefined && interest.accepts(held));
    if (known && relation.kind !== 'foreign-key') continue;
    listed.add(keyOf(relation));
    const watched = interest.watches(table);
    const draft = drafts.get(table) ?? { table, watched, newTable, broken: [], joins: [] };
    drafts.set(table, draft);
    draft.newTable &&= newTable;
    if (news === 'joins') draft.joins.push(relation);
    else draft.broken.push({ ...relation, problems: news ?? [] });
  }
  return [...drafts.values()];
}

/** A key that has broken is still spoken of as a key. */
function asTold({ relation, before }: PendingChange, broken: boolean): Relation {
  return broken && before !== undefined ? { ...relation, kind: before.kind } : relation;
}

/** Figures and score move without an event, as while a new table fills. */
function refreshed(change: PendingChange, current: Lookup): PendingChange {
  const now = change.reason === undefined ? current(change.relation) : undefined;
  const mark = { ...change.relation, step: stepOf(change.relation) };
  return now !== undefined && sameMark(now, mark) ? { ...change, relation: now } : change;
}

function summarise(
  { cause, candidates }: PendingSummary,
  pairs: readonly Pair[],
  current: Lookup,
  interest: Interest,
): Content[] {
  const kindOf = ({ verdict }: Pair): Relation['kind'] => unpackMark(markOf(verdict)).kind;
  const matching = pairs.filter(
    (pair) =>
      interest.accepts({ kind: kindOf(pair), score: scoreOf(pair.verdict) / 1000 }) &&
      interest.touches(pair),
  );
  if (matching.length === 0 && cause === 'backfill') return [];
  const examples =
    cause === 'gap'
      ? matching
          .sort((a, b) => b.verdict - a.verdict)
          .slice(0, SUMMARY_JOINS)
          .map(toRelation)
      : candidates.flatMap((relation) => current(relation) ?? []);
  const best = new Map<string, Relation>();
  for (const relation of examples.filter((one) => interest.accepts(one)).sort(bestFirst)) {
    if (best.size < SUMMARY_JOINS && !best.has(keyOf({ from: relation.to, to: relation.from })))
      best.set(keyOf(relation), relation);
  }
  return [
    summaryOf({
      cause,
      relations: matching.length,
      foreignKeys: matching.filter((pair) => kindOf(pair) === 'foreign-key').length,
      tables: new Set(matching.flatMap(({ from, to }) => [from.table, to.table])).size,
      joins: [...best.values()],
    }),
  ];
}

/** Finds the current form of those relations, and of their reverses. */
function lookupOf(pairs: readonly Pair[], wanted: readonly Ends[]): Lookup {
  const tables = new Set(wanted.flatMap(({ from, to }) => [from.table, to.table]));
  const near = pairs.filter(({ from, to }) => tables.has(from.table) && tables.has(to.table));
  const byKey = new Map(near.map((pair) => [keyOf(pair), pair]));
  return (ends) => {
    const pair = byKey.get(keyOf(ends));
    return pair && toRelation(pair);
  };
}

function keyOf({ from, to }: Ends): string {
  return JSON.stringify([from.table, from.column, to.table, to.column]);
}
