/**
 * Reads Avro's binary encoding (https://avro.apache.org/docs/1.12.0/specification/). Longs are
 * exact, and every length is checked against the bytes that are left, so a damaged message costs
 * no more than its size.
 */
import { isObject } from '../../model/flatten.js';
import type { ConnectSchema } from './connect-types.js';
import { unreadable } from './unreadable.js';

type Read = (input: Input) => unknown;
type Definition = Record<string, unknown>;

export interface AvroType {
  readonly read: Read;
  /** The Connect schema that the Avro converter wrote it from. */
  readonly schema: ConnectSchema;
}

const PRIMITIVES = new Map<unknown, Read>([
  ['null', () => null],
  ['boolean', (input) => input.bytes[input.skip(1)] !== 0],
  ['int', (input) => input.long()],
  ['long', (input) => input.long()],
  ['float', (input) => input.bytes.readFloatLE(input.skip(4))],
  ['double', (input) => input.bytes.readDoubleLE(input.skip(8))],
  ['bytes', (input) => input.take(input.length())],
  ['string', (input) => input.text()],
]);

const LOGICAL_NAMES = new Map<unknown, string>([
  ['decimal', 'org.apache.kafka.connect.data.Decimal'],
  ['date', 'io.debezium.time.Date'],
  ['time-millis', 'io.debezium.time.Time'],
  ['time-micros', 'io.debezium.time.MicroTime'],
  ['timestamp-millis', 'io.debezium.time.Timestamp'],
  ['timestamp-micros', 'io.debezium.time.MicroTimestamp'],
  ['timestamp-nanos', 'io.debezium.time.NanoTimestamp'],
]);

export function compileAvro(definition: unknown): AvroType {
  return new Compiler().compile(definition, '');
}

/** The one value that fills `bytes` from `start` on. */
export function readAvro(type: AvroType, bytes: Buffer, start: number): unknown {
  const input = new Input(bytes, start);
  const value = type.read(input);
  if (input.left > 0) throw damaged();
  return value;
}

class Compiler {
  /** A type is named only once it is whole, so none can hold itself; Connect's never do. */
  readonly #named = new Map<string, AvroType>();

  compile(definition: unknown, namespace: string): AvroType {
    if (Array.isArray(definition))
      return union(definition.map((one) => this.compile(one, namespace)));
    if (typeof definition === 'string') return this.#lookUp(definition, namespace);
    if (!isObject(definition)) throw invalidSchema();
    const full = fullName(definition, namespace);
    const { read, schema } = this.#compileType(
      definition,
      full.slice(0, Math.max(0, full.lastIndexOf('.'))),
    );
    const parameters = (definition['connect.parameters'] ?? definition) as Definition;
    const name = definition['connect.name'] ?? LOGICAL_NAMES.get(definition.logicalType);
    const type = {
      read,
      schema: { name: String(name ?? full), parameters: { scale: parameters.scale }, ...schema },
    };
    if (definition.name !== undefined) this.#named.set(full, type);
    return type;
  }

  #lookUp(name: string, namespace: string): AvroType {
    const read = PRIMITIVES.get(name);
    if (read !== undefined) return { read, schema: { type: name } };
    const type = this.#named.get(`${namespace}.${name}`) ?? this.#named.get(name);
    if (type === undefined) throw invalidSchema();
    return type;
  }

  #compileType(definition: Definition, namespace: string): AvroType {
    switch (definition.type) {
      case 'record':
        return record(
          listOf(definition.fields).map((field) => {
            if (!isObject(field)) throw invalidSchema();
            return [String(field.name), this.compile(field.type, namespace)];
          }),
        );
      case 'array':
        return array(this.compile(definition.items, namespace));
      case 'map':
        return map(this.compile(definition.values, namespace));
      case 'enum': {
        const symbols = listOf(definition.symbols);
        return { read: (input) => input.choose(symbols), schema: { type: 'string' } };
      }
      case 'fixed':
        return { read: (input) => input.take(Number(definition.size)), schema: { type: 'bytes' } };
      default:
        return this.compile(definition.type, namespace);
    }
  }
}

function fullName({ name = '', namespace: own }: Definition, inherited: string): string {
  const namespace = own ?? inherited;
  return String(name).includes('.') || namespace === '' ? String(name) : `${namespace}.${name}`;
}

function union(branches: AvroType[]): AvroType {
  const present = branches.filter(({ schema }) => schema.type !== 'null');
  return {
    read: (input) => input.choose(branches).read(input),
    schema: present.length === 1 ? present[0].schema : {},
  };
}

function record(fields: [string, AvroType][]): AvroType {
  const empty = Object.fromEntries(fields.map(([name]) => [name, null]));
  return {
    read(input) {
      const value: Definition = { ...empty };
      for (const [name, type] of fields) value[name] = type.read(input);
      return value;
    },
    schema: { type: 'struct', fields: fields.map(([field, { schema }]) => ({ ...schema, field })) },
  };
}

function array({ read, schema }: AvroType): AvroType {
  return { read: (input) => input.blocks(read), schema: { type: 'array', items: schema } };
}

function map({ read, schema }: AvroType): AvroType {
  const readEntry: Read = (input) => [input.text(), read(input)];
  return { read: (input) => input.blocks(readEntry), schema: { type: 'map', values: schema } };
}

class Input {
  readonly bytes: Buffer;
  #at: number;
  /** Elements of all lists together. Real ones take a byte or more each. */
  #elements = 0;

  constructor(bytes: Buffer, start: number) {
    this.bytes = bytes;
    this.#at = start;
  }

  get left(): number {
    return this.bytes.length - this.#at;
  }

  /** Passes over some bytes, and gives the place of the first. */
  skip(length: number): number {
    if (!(length >= 0 && length <= this.left)) throw damaged();
    this.#at += length;
    return this.#at - length;
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.#at);
  }

  text(): string {
    return this.bytes.toString('utf8', this.skip(this.length()), this.#at);
  }

  length(): number {
    return Number(this.long());
  }

  /** Zigzag, seven bits a byte. The first seven bytes fit a double, and most longs end there. */
  long(): number | bigint {
    let small = 0;
    for (let weight = 1; weight < 2 ** 49; weight *= 128) {
      const byte = this.bytes[this.skip(1)];
      small += (byte & 0x7f) * weight;
      if (byte < 0x80) return small % 2 === 0 ? small / 2 : -(small + 1) / 2;
    }
    let large = BigInt(small);
    for (let shift = 49n; shift <= 63n; shift += 7n) {
      const byte = this.bytes[this.skip(1)];
      large |= BigInt(byte & 0x7f) << shift;
      if (byte >= 0x80) continue;
      const value = (large >> 1n) ^ -(large & 1n);
      return Number.isSafeInteger(Number(value)) ? Number(value) : value;
    }
    throw damaged();
  }

  choose<Choice>(choices: readonly Choice[]): Choice {
    const choice = choices[this.length()];
    if (choice === undefined) throw damaged();
    return choice;
  }

  blocks(read: Read): unknown[] {
    const elements: unknown[] = [];
    for (let count = this.length(); count !== 0; count = this.length()) {
      // A negative count is followed by the block's size in bytes.
      if (count < 0) this.long();
      this.#elements += Math.abs(count);
      if (this.#elements > this.bytes.length) throw damaged();
      for (let left = Math.abs(count); left > 0; left--) elements.push(read(this));
    }
    return elements;
  }
}

function listOf(value: unknown): unknown[] {
  if (!Array.isArray(value)) throw invalidSchema();
  return value;
}

function damaged(): Error {
  return unreadable('the Avro data does not fit its schema');
}

function invalidSchema(): Error {
  return unreadable('its Avro schema is not valid, holds itself or refers to another schema');
}
