/** The bytes of a key or a value become a payload and its types. A schema is worked on only once. */
import type { JoinwatchError } from '../../model/errors.js';
import { isObject } from '../../model/flatten.js';
import { parseJson } from '../../model/json.js';
import type { KafkaMessage } from '../kafka/message.js';
import { type AvroType, compileAvro, readAvro } from './avro.js';
import { type ConnectSchema, type Fields, fieldsOf } from './connect-types.js';
import { type Registry, RegistryUnavailable } from './registry.js';
import { asRejection, unreadable } from './unreadable.js';

export interface Types {
  /** Of the payload's own fields, as a key needs. */
  readonly fields?: Fields;
  /** Of the rows in an envelope. */
  readonly row?: Fields;
}

export interface Decoded {
  readonly payload: unknown;
  readonly types: Types;
}

/** A message's bytes up to its payload, and what the schema in them says. */
interface Opening {
  readonly bytes: Buffer;
  readonly types: Types;
}

const NO_TYPES: Types = {};
const SCHEMA_START = Buffer.from('{"schema":');
const PAYLOAD_START = '},"payload":';
const SOURCE_START = ',"source":{"version":';
const CLOSING_BRACE = 0x7d;
const AVRO_HEADER_BYTES = 5;
const OPENINGS_PER_TOPIC = 8;
const MAX_AVRO_SCHEMAS = 50_000;

export class Encodings {
  readonly #registry: Registry | undefined;
  readonly #openings = new Map<string, Opening[]>();
  readonly #avro = new Map<number, { type: AvroType; types: Types }>();
  readonly #refusals = new Map<number, JoinwatchError>();

  constructor(registry: Registry | undefined) {
    this.#registry = registry;
  }

  /** The id of a schema that must be fetched before the message can be decoded. */
  missingSchema({ key, value }: KafkaMessage, avro: boolean): number | undefined {
    if (this.#registry === undefined || !avro) return undefined;
    const id = this.#unknownId(value);
    // A message whose value cannot be read has no need of its key.
    if (id !== undefined || (value !== null && this.#refusals.has(value.readUInt32BE(1))))
      return id;
    return this.#unknownId(key);
  }

  async fetch(id: number): Promise<void> {
    try {
      const type = compileAvro(parseJson(await (this.#registry as Registry).schema(id)));
      this.#avro.set(id, { type, types: typesOf(type.schema) });
    } catch (error) {
      if (error instanceof RegistryUnavailable) throw error;
      this.#refusals.set(id, asRejection(error));
    }
  }

  /** For the start of a batch: a schema that was missing may have been registered since. */
  refresh(): void {
    this.#refusals.clear();
    if (this.#avro.size > MAX_AVRO_SCHEMAS) this.#avro.clear();
  }

  decode(topic: string, bytes: Buffer): Decoded {
    if (isAvro(bytes)) return this.#decodeAvro(bytes);
    return this.#decodeAfterSchema(topic, bytes) ?? unwrap(parseEnvelope(bytes.toString()));
  }

  #unknownId(bytes: Buffer | null): number | undefined {
    if (bytes === null || !isAvro(bytes)) return undefined;
    const id = bytes.readUInt32BE(1);
    return this.#avro.has(id) || this.#refusals.has(id) ? undefined : id;
  }

  #decodeAvro(bytes: Buffer): Decoded {
    const id = bytes.readUInt32BE(1);
    const known = this.#avro.get(id);
    if (known === undefined) {
      throw (
        this.#refusals.get(id) ?? unreadable('it looks like Avro, which needs --schema-registry')
      );
    }
    return { payload: readAvro(known.type, bytes, AVRO_HEADER_BYTES), types: known.types };
  }

  /** For JSON laid out as Connect writes it, where the schema is most of each message. */
  #decodeAfterSchema(topic: string, bytes: Buffer): Decoded | undefined {
    if (bytes[bytes.length - 1] !== CLOSING_BRACE || !startsWith(bytes, SCHEMA_START))
      return undefined;
    try {
      const opening = this.#openingOf(topic, bytes);
      if (opening === undefined) return undefined;
      const payload = parseEnvelope(bytes.toString('utf8', opening.bytes.length, bytes.length - 1));
      return { payload, types: opening.types };
    } catch {
      // Parsing it whole decides whether it is laid out otherwise, or damaged.
      return undefined;
    }
  }

  #openingOf(topic: string, bytes: Buffer): Opening | undefined {
    const openings = this.#openings.get(topic) ?? [];
    for (const opening of openings) if (startsWith(bytes, opening.bytes)) return opening;
    const end = bytes.indexOf(PAYLOAD_START);
    if (end < 0) return undefined;
    const opening = {
      types: typesOf(JSON.parse(bytes.toString('utf8', SCHEMA_START.length, end + 1))),
      bytes: Buffer.from(bytes.subarray(0, end + PAYLOAD_START.length)),
    };
    this.#openings.set(topic, [opening, ...openings.slice(0, OPENINGS_PER_TOPIC - 1)]);
    return opening;
  }
}

export function isAvro(bytes: Buffer): boolean {
  return bytes.length >= AVRO_HEADER_BYTES && bytes[0] === 0;
}

function startsWith(bytes: Buffer, start: Buffer): boolean {
  return bytes.length >= start.length && start.compare(bytes, 0, start.length) === 0;
}

/**
 * Every event ends in times in nanoseconds, which would send all of it through the slow parser that
 * keeps long numbers. Only the rows, which come first, need that one.
 */
function parseEnvelope(text: string): unknown {
  const split = text.startsWith('{"before":') ? text.lastIndexOf(SOURCE_START) : -1;
  if (split >= 0) {
    try {
      const rest = JSON.parse(`{${text.slice(split + 1)}`);
      const rows = parseJson(`${text.slice(0, split)}}`) as Record<string, unknown>;
      if (rest.after === undefined && rest.op !== undefined) {
        return { before: rows.before, after: rows.after, source: rest.source, op: rest.op };
      }
    } catch {
      // The split was inside a row, or the text is damaged.
    }
  }
  return parseJson(text);
}

function unwrap(value: unknown): Decoded {
  const wrapped =
    isObject(value) &&
    (value.schema === null || isObject(value.schema)) &&
    value.payload !== undefined &&
    Object.keys(value).length === 2;
  if (!wrapped) return { payload: value, types: NO_TYPES };
  return { payload: value.payload, types: typesOf(value.schema as ConnectSchema | null) };
}

function typesOf(schema: ConnectSchema | null): Types {
  if (!Array.isArray(schema?.fields)) return NO_TYPES;
  const row = schema.fields.find((field) => field?.field === 'after' || field?.field === 'before');
  return { fields: fieldsOf(schema), row: fieldsOf(row) };
}
