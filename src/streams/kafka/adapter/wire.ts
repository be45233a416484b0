/**
 * The layer of kafkajs below its consumer and producer: connections to single brokers, and the
 * protocol's encodings. The version is pinned, and these types describe the part that we use.
 */
import { groupBy } from '../../../model/group-by.js';
import { internal } from './kafkajs.js';

export interface Encoder {
  writeInt8(value: number): Encoder;
  writeUVarInt(value: number): Encoder;
  writeUVarIntString(value: string): Encoder;
  writeBuffer(value: Buffer): Encoder;
}

export interface Decoder {
  forward(bytes: number): void;
  readInt16(): number;
  readInt32(): number;
  readInt64(): { toString(): string };
  readUVarInt(): number;
  readString(): string;
  readUVarIntString(): string | null;
  readBytes(length?: number): Buffer | null;
  readArray<Item>(read: (decoder: Decoder) => Item): Item[];
}

export interface Request {
  readonly apiKey: number;
  readonly apiVersion: number;
  readonly apiName: string;
  encode(): Promise<Encoder>;
}

export interface Broker {
  readonly versions: Record<number, { maxVersion: number } | undefined>;
  readonly connectionPool: {
    readonly pool: readonly { readonly socket?: { destroy(error: Error): void } }[];
    send(exchange: object): Promise<unknown>;
  };
  connect(): Promise<void>;
  findGroupCoordinator(request: object): Promise<{ coordinator: Address & { nodeId: number } }>;
  listOffsets(request: object): Promise<{ responses: ByTopic<{ offset: string }> }>;
  joinGroup(request: object): Promise<{
    generationId: number;
    memberId: string;
    leaderId: string;
    members: { memberId: string; memberMetadata: Buffer }[];
  }>;
  syncGroup(request: object): Promise<{ memberAssignment: Buffer }>;
  heartbeat(request: object): Promise<unknown>;
  offsetCommit(request: object): Promise<unknown>;
  leaveGroup(request: object): Promise<unknown>;
  initProducerId(request: object): Promise<{ producerId: string; producerEpoch: number }>;
  addPartitionsToTxn(request: object): Promise<unknown>;
  produce(request: object): Promise<{ topics: ProducedTopic[] }>;
  endTxn(request: object): Promise<unknown>;
}

export interface ProducedTopic {
  readonly topicName: string;
  readonly partitions: readonly { partition: number; baseOffset: string }[];
}

export interface Address {
  readonly host: string;
  readonly port: number;
}

export type ByTopic<Fields> = { topic: string; partitions: (Fields & { partition: number })[] }[];

export interface Cluster {
  /** Without an address, it takes the next of the user's brokers. */
  readonly connectionPoolBuilder: { build(address?: Address): Promise<unknown> };
  readonly brokerPool: { createBroker(options: object): Broker };
  readonly rootLogger: unknown;
}

export const Encoder: new () => Encoder = internal('protocol/encoder.js');
export const Decoder: new (bytes: Buffer) => Decoder = internal('protocol/decoder.js');
export const fetchRequest: (request: object) => Request = internal(
  'protocol/requests/fetch/v11/request.js',
);
export const murmur2: (key: string) => number = internal(
  'producer/partitioners/default/murmur2.js',
);
export const protocolErrors: { createErrorFromCode(code: number): Error } =
  internal('protocol/error.js');
export const compression: {
  lookupCodec(type: number): { decompress(bytes: Buffer): Promise<Buffer> } | null;
} = internal('protocol/message/compression/index.js');

/** Sends a request whose answer we decode ourselves. */
export async function exchange<Answer extends { clientSideThrottleTime: number }>(
  broker: Broker,
  request: Request,
  read: (decoder: Decoder) => Answer,
): Promise<Answer> {
  const response = {
    decode: async (bytes: Buffer) => read(new Decoder(bytes)),
    parse: async (answer: Answer) => answer,
  };
  return (await broker.connectionPool.send({ request, response })) as Answer;
}

/** The shape in which most requests name partitions. */
export function byTopic<Item extends { readonly topic: string }, Fields>(
  items: Iterable<Item>,
  fieldsOf: (item: Item) => Fields,
): { topic: string; partitions: Fields[] }[] {
  return Array.from(
    groupBy(items, ({ topic }) => topic),
    ([topic, group]) => ({ topic, partitions: group.map(fieldsOf) }),
  );
}
