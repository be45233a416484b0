/** What cannot be followed is said once, with the setting that mends it. */
import { quoted } from '../../model/errors.js';

const TEXTS = {
  'no-schema':
    'has events with no schema, as other topics may, so decimals may be read as base64 and dates as numbers: set value.converter.schemas.enable=true, or else decimal.handling.mode=string and time.precision.mode=isostring',
  'no-nulls':
    'has a row that lacks a column, with neither a schema nor any null to show that the column is gone, so it stays: set value.converter.schemas.enable=true, or --exclude a column that was dropped',
  'no-key':
    "has rows with no key, so a repeated event counts twice and partitions have no order: name the key with the connector's message.key.columns",
  'no-old-values':
    'has an update or a delete with neither a key nor the old values, which stay in the index: set REPLICA IDENTITY FULL on the table, or message.key.columns',
  'unknown-large-value':
    'has a row whose unchanged large (TOASTed) value was never seen, and is left out: set REPLICA IDENTITY FULL on the table, or add ReselectColumnsPostProcessor to post.processors',
} as const;
const NAMES_SHOWN = 10;

export class Warnings {
  readonly #warn: (message: string) => void;
  readonly #given = new Set<string>();

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  /** Said each time, since the columns' values are lost. */
  dropped(topic: string, columns: readonly string[]): void {
    const names = columns.slice(0, NAMES_SHOWN).map((name) => quoted(name));
    if (columns.length > NAMES_SHOWN) names.push(`and ${columns.length - NAMES_SHOWN} more`);
    this.#warn(
      `the topic ${quoted(topic)} has a row without these columns, which are dropped: ${names.join(', ')}`,
    );
  }

  once(kind: keyof typeof TEXTS, topic: string): void {
    // One setting takes the schemas from all of a connector's topics.
    const key = kind === 'no-schema' ? kind : `${kind} ${topic}`;
    if (this.#given.has(key)) return;
    this.#given.add(key);
    this.#warn(`the topic ${quoted(topic)} ${TEXTS[kind]}`);
  }
}
