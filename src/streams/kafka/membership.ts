/**
 * This process's seat in the consumer group, which only chooses the writer and shows offsets to lag
 * tools. It has connections and a loop of its own, so heartbeats never wait for data. The member id
 * and the rank outlive connections, which keeps the writer in place through an outage.
 */

import { Bell } from '../bell.js';
import { Group, type Seat } from './adapter/group.js';
import { Interrupted, type Link } from './adapter/link.js';
import { type Candidacy, RANKS } from './election.js';
import { type Advances, advance } from './positions.js';

const HEARTBEAT_MS = 1000;
/** A standby leaves an empty seat this long to a writer that is restarting, or late after an outage. */
const GRACE_MS = 5000;

export class Membership {
  /** Rings when `elected` may have changed. */
  readonly bell = new Bell();
  /** Whether the last rebalance chose this member, and any grace has passed. */
  elected = false;
  /** When the coordinator last answered. */
  heardAt = 0;
  readonly #seat: Seat;
  readonly #hurry = new Bell();
  /** Its rank while it is not elected. */
  #standing: number;
  /** How many times its seat has been asked about, and how many of those have had their answer. */
  #asked = 0;
  #answered = 0;
  #rank: number;
  #partitions: Candidacy['partitions'] = [];
  #announced = '';
  /** Since when the group has chosen this member, on the present link. */
  #chosenAt: number | undefined;
  #offsets: Advances = new Map();

  constructor(groupId: string, hasWritten: boolean) {
    this.#seat = { groupId, memberId: '', generation: -1 };
    this.#standing = hasWritten ? RANKS.returning : RANKS.newcomer;
    this.#rank = this.#standing;
  }

  /** Asks the coordinator now, since `elected` may date from before a long pause. Throws if deposed. */
  async confirm(ended: AbortSignal): Promise<void> {
    const question = ++this.#asked;
    this.#hurry.ring();
    while (this.#answered < question && !ended.aborted) await this.bell.wait(ended);
    ended.throwIfAborted();
    if (!this.elected) throw deposed();
  }

  /** The partitions that it reads as the writer. */
  follow(partitions: Candidacy['partitions']): void {
    this.#partitions = partitions;
  }

  /** Offsets that the state has committed, to be shown as the group's. */
  reached(advances: Advances): void {
    for (const [topic, offsets] of advances)
      for (const [partition, offset] of offsets)
        advance(this.#offsets, { topic, partition, offset });
  }

  async join(link: Link): Promise<Group> {
    this.elected = false;
    this.#chosenAt = undefined;
    const group = await Group.find(link, this.#seat);
    await this.#rebalance(group);
    return group;
  }

  /** Stays in the group until the signal. Throws if this member is deposed or the link fails. */
  async keep(group: Group, signal: AbortSignal): Promise<void> {
    for (;;) {
      if (this.#answered === this.#asked) await this.#hurry.wait(signal, HEARTBEAT_MS);
      if (signal.aborted) return;
      const [question, wasElected] = [this.#asked, this.elected];
      const stable = await group.heartbeat();
      this.heardAt = performance.now();
      if (!stable || this.#announced !== JSON.stringify(this.#partitions))
        await this.#rebalance(group);
      this.#answered = question;
      this.#settle();
      if (wasElected && !this.elected) throw deposed();
      await this.#showOffsets(group);
    }
  }

  async leave(group: Group): Promise<void> {
    await this.#showOffsets(group);
    await group.leave();
  }

  async #rebalance(group: Group): Promise<void> {
    const partitions = this.#partitions;
    const chosen = await group.join({ rank: this.#rank, partitions });
    this.#announced = JSON.stringify(partitions);
    this.heardAt = performance.now();
    this.#chosenAt = chosen ? (this.#chosenAt ?? this.heardAt) : undefined;
    if (!chosen) this.#standing = RANKS.standby;
    this.#settle();
  }

  #settle(): void {
    const grace = this.#standing === RANKS.standby && this.#rank < RANKS.writer ? GRACE_MS : 0;
    this.elected = this.#chosenAt !== undefined && this.heardAt - this.#chosenAt >= grace;
    this.#rank = this.elected ? RANKS.writer + this.#seat.generation : this.#standing;
    this.bell.ring();
  }

  async #showOffsets(group: Group): Promise<void> {
    if (!this.elected || this.#offsets.size === 0) return;
    const shown = this.#offsets;
    this.#offsets = new Map();
    if (await group.commitOffsets(shown)) return;
    const newer = this.#offsets;
    this.#offsets = shown;
    this.reached(newer);
  }
}

function deposed(): Interrupted {
  return new Interrupted('another process is now the writer');
}
