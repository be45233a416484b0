import type { Guess } from './file-options.js';
import type { Settings } from './settings.js';

export interface SourceStatus {
  readonly source: string;
  readonly tables: number;
}

export interface KafkaPosition {
  readonly topic: string;
  readonly partition: number;
  /** The next to be read. */
  readonly offset: number;
}

export interface TableGuesses {
  readonly table: string;
  readonly guesses: readonly Guess[];
}

/** A process is `starting` until it has a place in its Kafka group. */
export const ROLES = ['starting', 'writer', 'standby'] as const;

export type Role = (typeof ROLES)[number];

export interface Status {
  /** Only `serve` has one. */
  readonly role?: Role;
  /** The state folder, as an absolute path. */
  readonly state: string;
  readonly format: number;
  readonly epoch: string;
  readonly tables: number;
  readonly columns: number;
  /** Distinct (column, value) pairs. */
  readonly pairs: number;
  readonly relations: number;
  /** True in sketch mode. The relations that it does give are exact. */
  readonly mayMissRelations: boolean;
  /** Columns with a `replace` that still waits for some of its parts. */
  readonly stagedReplaces: number;
  /** The sequence of the last event; all zeros before the first. */
  readonly sequence: string;
  /** How many of the latest events the log still holds. */
  readonly storedEvents: number;
  readonly sources: readonly SourceStatus[];
  /** One for each input partition that the state has met. */
  readonly kafkaPositions: readonly KafkaPosition[];
  /** What was guessed when files were read, for each table with any guess, by name. */
  readonly guessed: readonly TableGuesses[];
  readonly settings: Settings;
  /** Whether values are hashed with a secret key. */
  readonly secretHashKey: boolean;
  /** Resident memory of the process that has the index open. */
  readonly memoryBytes: number;
  readonly diskBytes: number;
}

/** What the index knows without asking its sources. */
export type IndexStatus = Omit<Status, 'kafkaPositions'>;
