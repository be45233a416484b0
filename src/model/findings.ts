/** What `verify` finds. All are counted, and the first are kept. */
import type { ColumnName } from './relation.js';

export const MAX_LISTED_FINDINGS = 100;

export type FindingKind =
  'checksum' | 'record' | 'block' | 'orphan' | 'statistics' | 'sketch' | 'relation' | 'log';

export interface Finding extends Partial<ColumnName> {
  readonly kind: FindingKind;
  readonly message: string;
}

export class Findings {
  readonly listed: Finding[] = [];
  count = 0;

  add(kind: FindingKind, message: string, place?: ColumnName): void {
    if (this.count++ < MAX_LISTED_FINDINGS)
      this.listed.push({ kind, table: place?.table, column: place?.column, message });
  }
}
