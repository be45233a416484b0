/** Makes an export. Each relation that it is given is either in the text or counted as left out. */
import { setImmediate } from 'node:timers/promises';
import type { ExportFormat, KindChoice, Selection } from '../../model/export.js';
import type { Relation } from '../../model/relation.js';
import type { TableSummary } from '../../operators/overview.js';
import { csvFormat } from './csv.js';
import { datahubFormat } from './datahub.js';
import { dbtFormat } from './dbt.js';
import { type Draft, type Format, type Omission, whyUnselected } from './format.js';
import { mermaidFormat } from './mermaid.js';
import { openMetadataFormat } from './openmetadata.js';
import { sqlFormat } from './sql.js';
import { TableMap } from './table-map.js';

const FORMATS: Record<ExportFormat, Format> = {
  datahub: datahubFormat,
  openmetadata: openMetadataFormat,
  dbt: dbtFormat,
  sql: sqlFormat,
  mermaid: mermaidFormat,
  csv: csvFormat,
};

const RELATIONS_PER_TURN = 1000;

export interface ExportRequest extends Selection {
  readonly format: ExportFormat;
  readonly map?: readonly string[];
  /** Only this relation, of whatever kind. */
  readonly id?: string;
}

export interface ExportInput {
  /** The index's `--name`. */
  readonly index: string;
  readonly tables: readonly TableSummary[];
  readonly relations: Iterable<Relation> | AsyncIterable<Relation>;
}

export interface Export extends Draft {
  readonly mediaType: string;
  readonly kind: KindChoice;
  readonly leftOut: Partial<Record<Omission, number>>;
  /** Exported tables whose names in the tool are only a guess. */
  readonly unmapped: readonly string[];
  readonly unusedEntries: readonly string[];
}

/** Checks the request at once, so that a slip is told before the index is read. */
export function exporter(request: ExportRequest): (input: ExportInput) => Promise<Export> {
  const format = FORMATS[request.format];
  const map = new TableMap(request.map ?? [], request.format, format.faultOfName);
  const kind = request.kind ?? (request.id === undefined ? format.defaultKind : 'any');
  return async (input) => {
    const leftOut: Export['leftOut'] = {};
    const leaveOut = (why: Omission): void => {
      leftOut[why] = (leftOut[why] ?? 0) + 1;
    };
    const selected: Relation[] = [];
    let seen = 0;
    for await (const relation of input.relations) {
      if (++seen % RELATIONS_PER_TURN === 0) await setImmediate();
      if (request.id !== undefined && relation.id !== request.id) continue;
      const why = whyUnselected(relation, { kind, minScore: request.minScore });
      if (why === undefined) selected.push(relation);
      else leaveOut(why);
    }
    const sources = new Map(input.tables.map(({ table, source }) => [table, source]));
    const tables = [...sources.keys()];
    const sourceOf = (table: string): string | undefined => sources.get(table);
    const draft = format.draft(selected, { index: input.index, map, sourceOf, tables, leaveOut });
    const named = format.needsMap ? draft.relations.flatMap(({ from, to }) => [from, to]) : [];
    return {
      ...draft,
      mediaType: format.mediaType,
      kind,
      leftOut,
      unmapped: [...new Set(named.map(({ table }) => table))].filter((each) => !map.partsOf(each)),
      unusedEntries: map.unused(tables),
    };
  };
}
