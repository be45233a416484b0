/** The classic group protocol, with an assignor that gives every partition to the elected member. */
import { JoinwatchError, quoted } from '../../../model/errors.js';
import { type Candidacy, elect } from '../election.js';
import type { Advances } from '../positions.js';
import { errorType } from './errors.js';
import { AssignerProtocol } from './kafkajs.js';
import { Interrupted, type Link } from './link.js';

const PROTOCOL = 'joinwatch-writer';
/** A killed writer holds up its successor this long. It is the least that brokers allow by default. */
const SESSION_MS = 6000;
const REBALANCE_MS = 10_000;
const JOIN_MS = 3 * REBALANCE_MS;
const REJOIN = ['REBALANCE_IN_PROGRESS', 'ILLEGAL_GENERATION', 'UNKNOWN_MEMBER_ID'];
const { MemberAssignment, MemberMetadata } = AssignerProtocol;

/** Kept by the caller from one link to the next. */
export interface Seat {
  readonly groupId: string;
  memberId: string;
  generation: number;
}

export class Group {
  readonly #link: Link;
  readonly #seat: Seat;
  readonly #coordinator: number;

  private constructor(link: Link, seat: Seat, coordinator: number) {
    this.#link = link;
    this.#seat = seat;
    this.#coordinator = coordinator;
  }

  static async find(link: Link, seat: Seat): Promise<Group> {
    return new Group(link, seat, await link.coordinator('group', seat.groupId));
  }

  /** Takes part in a rebalance, and tells whether it elected this member. */
  async join(candidacy: Candidacy): Promise<boolean> {
    for (const deadline = performance.now() + JOIN_MS; ; ) {
      try {
        return await this.#joinOnce(candidacy);
      } catch (error) {
        if (errorType(error) === 'INCONSISTENT_GROUP_PROTOCOL') {
          const message = `another program is using the consumer group ${quoted(this.#seat.groupId)}: stop it, or use another --name`;
          throw new JoinwatchError('kafka-failed', message);
        }
        this.#expectRejoin(error);
        if (performance.now() > deadline)
          throw new Interrupted(`the consumer group does not settle (${errorType(error)})`);
      }
    }
  }

  /** False if the member must join again. */
  async heartbeat(): Promise<boolean> {
    try {
      await this.#link.call(this.#coordinator, (broker) => broker.heartbeat(this.#identity));
      return true;
    } catch (error) {
      this.#expectRejoin(error);
      return false;
    }
  }

  /** False if the broker refused them, which harms nothing. */
  async commitOffsets(offsets: Advances): Promise<boolean> {
    const topics = Array.from(offsets, ([topic, partitions]) => ({
      topic,
      partitions: Array.from(partitions, ([partition, offset]) => ({ partition, offset })),
    }));
    try {
      await this.#link.call(this.#coordinator, (broker) =>
        broker.offsetCommit({ ...this.#identity, topics }),
      );
      return true;
    } catch (error) {
      if (errorType(error) === undefined) throw error;
      // The other partitions were taken, and a deleted topic never will be.
      return errorType(error) === 'UNKNOWN_TOPIC_OR_PARTITION';
    }
  }

  async leave(): Promise<void> {
    await this.#link.call(this.#coordinator, (broker) => broker.leaveGroup(this.#identity));
    this.#seat.memberId = '';
  }

  get #identity(): object {
    const { groupId, memberId, generation } = this.#seat;
    return { groupId, memberId, groupGenerationId: generation };
  }

  #expectRejoin(error: unknown): void {
    if (!REJOIN.includes(errorType(error) ?? '')) throw error;
    if (errorType(error) === 'UNKNOWN_MEMBER_ID') this.#seat.memberId = '';
  }

  async #joinOnce(candidacy: Candidacy): Promise<boolean> {
    const metadata = MemberMetadata.encode({
      version: 0,
      topics: candidacy.partitions.map(([topic]) => topic),
      userData: Buffer.from(JSON.stringify(candidacy)),
    });
    const { memberId, generationId, leaderId, members } = await this.#link.call(
      this.#coordinator,
      (broker) =>
        broker.joinGroup({
          ...this.#identity,
          sessionTimeout: SESSION_MS,
          rebalanceTimeout: REBALANCE_MS,
          groupProtocols: [{ name: PROTOCOL, metadata }],
        }),
    );
    Object.assign(this.#seat, { memberId, generation: generationId });
    const groupAssignment = memberId === leaderId ? assign(members) : [];
    const { memberAssignment } = await this.#link.call(this.#coordinator, (broker) =>
      broker.syncGroup({ ...this.#identity, generationId, groupAssignment }),
    );
    return MemberAssignment.decode(memberAssignment)?.userData?.toString() === 'writer';
  }
}

function assign(members: readonly { memberId: string; memberMetadata: Buffer }[]): object[] {
  const candidates = new Map<string, Candidacy>(
    members.map(({ memberId, memberMetadata }) => [
      memberId,
      JSON.parse(String(MemberMetadata.decode(memberMetadata)?.userData)),
    ]),
  );
  const writer = elect(candidates);
  return Array.from(candidates, ([memberId, { partitions }]) => {
    const given = memberId === writer ? partitions : [];
    const assignment = Object.fromEntries(
      given.map(([topic, count]) => [topic, Array.from({ length: count }, (_, at) => at)]),
    );
    const userData = Buffer.from(memberId === writer ? 'writer' : 'standby');
    return {
      memberId,
      memberAssignment: MemberAssignment.encode({ version: 0, assignment, userData }),
    };
  });
}
