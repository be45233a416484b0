/** Metadata in version 10, the first to give topics' ids. kafkajs stops at version 6. */
import { JoinwatchError, quoted } from '../../../model/errors.js';
import {
  type Address,
  type Broker,
  type Decoder,
  Encoder,
  exchange,
  protocolErrors,
} from './wire.js';

const METADATA = { apiKey: 3, apiVersion: 10, apiName: 'Metadata' };
const UNKNOWN_TOPIC = 3;
const TOPIC_AUTHORIZATION_FAILED = 29;
const ID_BYTES = 16;

export interface TopicInfo {
  readonly name: string;
  readonly id: string;
  /** For each partition, the broker that leads it, or -1. */
  readonly leaders: readonly number[];
}

export interface Metadata {
  readonly clusterId: string;
  readonly brokers: ReadonlyMap<number, Address>;
  /** Those that exist, in the order of their names. */
  readonly topics: TopicInfo[];
}

/** Of the named topics, or of all. It never creates one. */
export async function readMetadata(broker: Broker, names?: readonly string[]): Promise<Metadata> {
  if ((broker.versions[METADATA.apiKey]?.maxVersion ?? 0) < METADATA.apiVersion)
    throw new JoinwatchError(
      'kafka-failed',
      'the broker gives no topic ids: Kafka 2.8 or later is needed',
    );
  const answer = await exchange(broker, { ...METADATA, encode: async () => encode(names) }, decode);
  const topics: TopicInfo[] = [];
  for (const { code, ...topic } of answer.topics) {
    if (code === 0) topics.push(topic);
    else if (code === TOPIC_AUTHORIZATION_FAILED)
      throw new JoinwatchError(
        'kafka-failed',
        `Kafka denies access to the topic ${quoted(topic.name)}`,
      );
    else if (code !== UNKNOWN_TOPIC && names !== undefined)
      throw protocolErrors.createErrorFromCode(code);
  }
  topics.sort((a, b) => (a.name < b.name ? -1 : 1));
  return { clusterId: answer.clusterId, brokers: answer.brokers, topics };
}

function encode(names: readonly string[] | undefined): Encoder {
  // The first byte ends the header, which in this version has a list of tagged fields.
  const encoder = new Encoder()
    .writeInt8(0)
    .writeUVarInt(names === undefined ? 0 : names.length + 1);
  for (const name of names ?? [])
    encoder.writeBuffer(Buffer.alloc(ID_BYTES)).writeUVarIntString(name).writeInt8(0);
  // No creation, no list of permissions for the cluster or for topics, and no tagged fields.
  return encoder.writeBuffer(Buffer.alloc(4));
}

function decode(decoder: Decoder): Omit<Metadata, 'topics'> & {
  clientSideThrottleTime: number;
  topics: (TopicInfo & { code: number })[];
} {
  skipTags(decoder);
  const clientSideThrottleTime = decoder.readInt32();
  const brokers = readList(decoder, (): [number, Address] => {
    const nodeId = decoder.readInt32();
    const address = { host: decoder.readUVarIntString() ?? '', port: decoder.readInt32() };
    decoder.readUVarIntString(); // rack
    return [nodeId, address];
  });
  const clusterId = decoder.readUVarIntString() ?? '';
  decoder.readInt32(); // controller
  const topics = readList(decoder, () => {
    const code = decoder.readInt16();
    const name = decoder.readUVarIntString() ?? '';
    const id = (decoder.readBytes(ID_BYTES) as Buffer).toString('base64url');
    decoder.forward(1); // whether it is internal
    const leaders: number[] = [];
    readList(decoder, () => {
      decoder.readInt16(); // an error here concerns the leader, which is then -1, or other replicas
      leaders[decoder.readInt32()] = decoder.readInt32();
      decoder.readInt32(); // the leader's epoch
      // Replicas: all, those in sync, those offline.
      for (let list = 0; list < 3; list++)
        decoder.forward(4 * Math.max(0, decoder.readUVarInt() - 1));
    });
    decoder.readInt32(); // permissions
    return { code, name, id, leaders };
  });
  return { clientSideThrottleTime, clusterId, brokers: new Map(brokers), topics };
}

function readList<Item>(decoder: Decoder, read: () => Item): Item[] {
  return Array.from({ length: decoder.readUVarInt() - 1 }, () => {
    const item = read();
    skipTags(decoder);
    return item;
  });
}

function skipTags(decoder: Decoder): void {
  for (let tags = decoder.readUVarInt(); tags > 0; tags--) {
    decoder.readUVarInt();
    decoder.forward(decoder.readUVarInt());
  }
}
