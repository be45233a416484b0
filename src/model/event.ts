import { JoinwatchError, quoted } from './errors.js';
import type { Cardinality, Relation, RelationKind } from './relation.js';

export type Cause = 'backfill' | 'data' | 'settings' | 'upgrade';

/** A removal names the first that fits. The order is also part of the stored format. */
export const REASONS = [
  'dropped',
  'excluded',
  'ignored',
  'too-few-values',
  'below-threshold',
  'coincidence',
  'displaced',
] as const;

export type Reason = (typeof REASONS)[number];

interface CloudEvent<Type extends string, Extra> {
  readonly specversion: '1.0';
  /** `<epoch>-<sequence>`. It never changes when the event is sent again. */
  readonly id: string;
  /** `urn:joinwatch:<name>`. */
  readonly source: string;
  readonly type: Type;
  /** The relation's id. */
  readonly subject: string;
  /** When its batch was committed. */
  readonly time: string;
  /** 20 digits, counting from 1. */
  readonly sequence: string;
  readonly datacontenttype: 'application/json';
  readonly data: Relation & { readonly cause: Cause } & Extra;
}

export interface Previous {
  readonly kind: RelationKind;
  readonly cardinality: Cardinality;
  /** `floor(20 × overlap / from.distinct)`. */
  readonly step: number;
}

export type RelationEvent =
  | CloudEvent<'joinwatch.relation.added', unknown>
  | CloudEvent<'joinwatch.relation.changed', { readonly previous: Previous }>
  | CloudEvent<'joinwatch.relation.removed', { readonly reason: Reason }>;

export function formatSequence(sequence: number): string {
  return String(sequence).padStart(20, '0');
}

/** Reads a sequence, with or without its leading zeros. */
export function parseSequence(text: string): number {
  if (/^\d{1,20}$/.test(text)) return Number(text);
  throw new JoinwatchError(
    'invalid-setting',
    `${quoted(String(text))} is not a sequence, which is up to 20 digits`,
  );
}
