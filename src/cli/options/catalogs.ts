/** The options of `export` and of the DataHub sink. */
import { EXPORT_FORMATS } from '../../model/export.js';
import type { OptionSpec } from './table.js';

const WRITERS = ['scan', 'watch', 'apply', 'serve'];

export const CATALOG_OPTIONS = {
  format: {
    type: 'text',
    argument: 'name',
    help: EXPORT_FORMATS.join(', '),
    commands: ['export'],
  },
  kind: {
    type: 'text',
    argument: 'kind',
    help: 'foreign-key, shared-values or any (default foreign-key for datahub, openmetadata and dbt; otherwise any)',
    commands: ['export'],
  },
  minScore: {
    type: 'number',
    argument: 'score',
    help: 'least score of an exported relation (default 0)',
    commands: ['export'],
  },
  map: {
    type: 'patterns',
    argument: '[format:]pattern=name',
    help: "what the other tool calls these tables, as in 'shop/*.csv=shop.public.*'; repeatable",
    commands: ['export', ...WRITERS],
  },
  datahub: {
    type: 'text',
    argument: 'url',
    help: "keep relations current in DataHub, at its metadata service's address",
    commands: WRITERS,
  },
  datahubToken: {
    type: 'secret',
    argument: 'secret',
    help: 'the access token for DataHub',
    commands: WRITERS,
  },
  datahubKind: {
    type: 'text',
    argument: 'kind',
    help: 'what DataHub gets: foreign-key, shared-values or any (default foreign-key)',
    commands: WRITERS,
  },
  datahubMinScore: {
    type: 'number',
    argument: 'score',
    help: 'least score of a relation that DataHub gets (default 0)',
    commands: WRITERS,
  },
} as const satisfies Record<string, OptionSpec>;
