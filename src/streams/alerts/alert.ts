/** What is sent. An alert is stored whole before its first attempt, so every attempt says the same. */
import { randomUUID } from 'node:crypto';
import type { Relation } from '../../model/relation.js';

/** With the envelope and the title, this keeps a webhook under Standard Webhooks' 20 kB. */
const MAX_DATA_BYTES = 17_000;
const MAX_TABLE_CHARACTERS = 1024;

export type Problem =
  'dropped' | 'too-few-values' | 'below-threshold' | 'coincidence' | 'orphans' | 'duplicates';

/** Its `kind` is the one that it had. */
export type Broken = Relation & { readonly problems: readonly Problem[] };

export interface Digest {
  /** The table whose change this is. */
  readonly table: string;
  readonly newTable: boolean;
  /** Whether the entry's patterns match it. If not, they match the other side of each relation. */
  readonly watched: boolean;
  /** These count what the lists have no room for, too. */
  readonly brokenCount: number;
  readonly joinCount: number;
  readonly broken: readonly Broken[];
  readonly joins: readonly Relation[];
}

export interface Summary {
  /** `bulk`: too many changes to tell one by one. `gap`: events expired before they were read. */
  readonly cause: 'backfill' | 'bulk' | 'gap';
  /** What the entry matches now. */
  readonly relations: number;
  readonly foreignKeys: number;
  readonly tables: number;
  /** The best of those that came, or after a gap of all. */
  readonly joins: readonly Relation[];
}

export type Content =
  | { readonly type: 'digest'; readonly data: Digest }
  | { readonly type: 'summary'; readonly data: Summary }
  | { readonly type: 'test'; readonly data: object };

export type Alert = Content & {
  readonly id: string;
  readonly time: string;
  /** The names of the index and the entry. */
  readonly index: string;
  readonly entry: string;
};

export function newAlert(content: Content, index: string, entry: string): Alert {
  return { ...content, id: randomUUID(), time: new Date().toISOString(), index, entry };
}

export function bestFirst(a: Relation, b: Relation): number {
  const keys = Number(b.kind === 'foreign-key') - Number(a.kind === 'foreign-key');
  return keys || b.score - a.score || b.overlap - a.overlap || (a.id < b.id ? -1 : 1);
}

/** What is broken gets the room first. */
export function digestOf(whole: Omit<Digest, 'brokenCount' | 'joinCount'>): Content {
  const table = clip(whole.table, MAX_TABLE_CHARACTERS);
  const broken = fitting(whole.broken, bytesOf(table));
  const joins = fitting(whole.joins, bytesOf(table) + bytesOf(broken));
  const counts = { brokenCount: whole.broken.length, joinCount: whole.joins.length };
  return { type: 'digest', data: { ...whole, table, ...counts, broken, joins } };
}

export function summaryOf(whole: Summary): Content {
  return { type: 'summary', data: { ...whole, joins: fitting(whole.joins, 0) } };
}

export function clip(text: string, characters: number): string {
  const all = Array.from(text);
  return all.length > characters ? `${all.slice(0, characters - 1).join('')}…` : text;
}

function fitting<Item extends Relation>(items: readonly Item[], usedBytes: number): Item[] {
  let room = MAX_DATA_BYTES - usedBytes;
  return items.toSorted(bestFirst).filter((item) => {
    const bytes = bytesOf(item) + 1;
    if (bytes > room) return false;
    room -= bytes;
    return true;
  });
}

function bytesOf(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}
