/** The shapes that the routes share, as JSON Schema. Answers may gain fields; requests may have no others. */
import { REASONS } from '../../model/event.js';
import { CARDINALITIES, KINDS } from '../../model/relation.js';
import { STATUSES } from './errors.js';

export type Schema = Record<string, unknown>;
type Fields = Record<string, Schema>;

export const TEXT = { type: 'string' };
export const COUNT = { type: 'integer', minimum: 0 };
export const SHARE = { type: 'number', minimum: 0, maximum: 1 };
export const SWITCH = { type: 'boolean' };
export const SEQUENCE = { type: 'string', pattern: '^[0-9]{20}$' };
export const NEXT = { ...TEXT, description: 'The cursor of the next page, if there is one.' };
/** The elements have no type here, since a long number is held as an object while it is checked. */
export const VALUES = listOf({ description: 'Text, a number, a boolean, null or a list of such.' });
export const COUNTS = {
  ...listOf({ type: 'integer', minimum: 1 }),
  description: 'How often each value is meant; once by default.',
};

export function listOf(items: Schema): Schema {
  return { type: 'array', items };
}

export function oneOf(words: readonly string[]): Schema {
  return { ...TEXT, enum: words };
}

export function object(required: Fields, optional: Fields = {}): Schema {
  const names = Object.keys(required);
  return {
    type: 'object',
    properties: { ...required, ...optional },
    ...(names.length > 0 && { required: names }),
  };
}

export function exactly(required: Fields, optional: Fields = {}): Schema {
  return { ...object(required, optional), additionalProperties: false };
}

export function named(name: keyof typeof NAMED_SCHEMAS): Schema {
  return { $ref: `${name}#` };
}

/** A body, with its schema for each media type. That of a stream describes one of its lines. */
export function content(description: string, byType: Fields): Schema {
  const entries = Object.entries(byType).map(([type, schema]) => [type, { schema }]);
  return { description, content: Object.fromEntries(entries) };
}

export function responses(description: string, byType: Fields): Fields {
  const failure = content('A refusal or failure.', { 'application/json': named('Error') });
  return { 200: content(description, byType), '4XX': failure, '5XX': failure };
}

const END = object({ table: TEXT, column: TEXT, distinct: COUNT });
const RELATION = {
  id: { ...TEXT, description: 'Derives from the four names alone.' },
  from: END,
  to: END,
  overlap: COUNT,
  containment: SHARE,
  jaccard: SHARE,
  score: SHARE,
  kind: oneOf(KINDS),
  cardinality: oneOf(CARDINALITIES),
  exact: { ...SWITCH, description: 'False when a figure is an estimate.' },
};
const CHANGE = { table: TEXT, column: TEXT, values: VALUES };

export const NAMED_SCHEMAS = {
  Error: object(
    { code: oneOf(Object.keys(STATUSES)), message: TEXT },
    {
      applied: { ...COUNT, description: 'The updates that were committed before the failure.' },
      lines: { ...COUNT, description: 'The lines that were dealt with: send the rest again.' },
    },
  ),
  Relation: object(RELATION, {
    why: { ...TEXT, description: 'With `explain`: one sentence on why it scored as it did.' },
  }),
  Event: object({
    specversion: oneOf(['1.0']),
    id: { ...TEXT, description: '`<epoch>-<sequence>`.' },
    source: TEXT,
    type: oneOf(['added', 'changed', 'removed'].map((type) => `joinwatch.relation.${type}`)),
    subject: TEXT,
    time: TEXT,
    sequence: SEQUENCE,
    datacontenttype: TEXT,
    data: object(
      { ...RELATION, cause: oneOf(['backfill', 'data', 'settings', 'upgrade']) },
      {
        reason: oneOf(REASONS),
        previous: object({ kind: RELATION.kind, cardinality: RELATION.cardinality, step: COUNT }),
      },
    ),
  }),
  Update: {
    oneOf: [
      exactly({ op: oneOf(['add', 'delete']), ...CHANGE }, { counts: COUNTS }),
      exactly(
        { op: oneOf(['replace']), ...CHANGE },
        { counts: COUNTS, part: exactly({ id: TEXT, index: COUNT, count: COUNT }) },
      ),
      exactly({ op: oneOf(['drop']), table: TEXT }, { column: TEXT }),
    ],
  },
};
