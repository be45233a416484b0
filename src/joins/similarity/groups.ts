/**
 * Rows of one side whose text is equal once normalised form a group, which is joined once.
 * A blank row is in no group.
 */
import type { Work } from '../../model/work.js';
import { mix32 } from '../../sketches/hash.js';
import { beyondLimit, Pace, SIMILARITY_LIMITS } from './limits.js';
import { Ints, type Lists, placesByKey, powerOfTwoAbove } from './lists.js';
import type { SimilarityOptions } from './options.js';

/** The right side's rows are numbered after the left's, and so are its groups. */
export interface Groups {
  readonly isSelfJoin: boolean;
  readonly leftRows: number;
  readonly leftGroups: number;
  /** By row; -1 for a blank one. */
  readonly groupOf: Int32Array;
  /** By group, ascending. */
  readonly rows: Lists;
}

/** Is given each new group's code points, in a buffer that is then used again. */
export type Visit = (points: Int32Array, length: number) => void;

export function* groupRows(
  left: readonly string[],
  right: readonly string[] | undefined,
  options: SimilarityOptions,
  visit: Visit,
): Work<Groups> {
  const groupOf = new Int32Array(left.length + (right?.length ?? 0));
  const pace = new Pace();
  let groups = 0;
  let leftGroups = 0;
  for (const [side, texts] of (right ? [left, right] : [left]).entries()) {
    const place = right ? ` on the ${side === 0 ? 'left' : 'right'}` : '';
    const finder = new CopyFinder(texts, options, place);
    const offset = side * left.length;
    for (let row = 0; row < texts.length; row++) {
      const first = finder.firstCopyOf(row);
      if (first === row) {
        groupOf[offset + row] = groups++;
        visit(finder.points.data, finder.length);
      } else groupOf[offset + row] = first < 0 ? -1 : groupOf[offset + first];
      if (pace.isDue(20 + 4 * texts[row].length)) yield;
    }
    if (side === 0) leftGroups = groups;
  }
  const rows = yield* placesByKey(groupOf);
  return { isSelfJoin: !right, leftRows: left.length, leftGroups, groupOf, rows };
}

const NOT_ASCII = /[\u0080-\uffff]/;

/** Keeps no text: a row is normalised again when its hash comes up again. */
class CopyFinder {
  /** The code points of the last row asked for, and their number. */
  readonly points = new Ints();
  length = 0;
  readonly #texts: readonly string[];
  readonly #caseSensitive: boolean;
  readonly #limit: number;
  readonly #place: string;
  /** Pairs of a hash and a row plus one. */
  readonly #slots: Int32Array;

  constructor(texts: readonly string[], options: SimilarityOptions, place: string) {
    this.#texts = texts;
    this.#caseSensitive = options.caseSensitive ?? false;
    this.#limit = SIMILARITY_LIMITS[options.measure === 'edit' ? 'editCharacters' : 'characters'];
    this.#place = place;
    this.#slots = new Int32Array(2 * powerOfTwoAbove(1.5 * texts.length));
  }

  /** The first row with this row's text, or -1 if it is blank. */
  firstCopyOf(row: number): number {
    const text = this.#normalised(row);
    if (text === '') return -1;
    const hash = this.#decode(text);
    if (this.length > this.#limit) {
      throw beyondLimit(
        this.#limit,
        (limit) =>
          `row ${row + 1}${this.#place} has more than ${limit} characters, the most that this similarity compares`,
      );
    }
    const slots = this.#slots;
    const mask = slots.length - 2;
    let slot = hash & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const other = slots[slot + 1] - 1;
      if (slots[slot] === hash && this.#normalised(other) === text) return other;
    }
    slots[slot] = hash;
    slots[slot + 1] = row + 1;
    return row;
  }

  #normalised(row: number): string {
    const trimmed = this.#texts[row].trim();
    const folded = this.#caseSensitive ? trimmed : trimmed.toLowerCase();
    return NOT_ASCII.test(folded) ? folded.normalize('NFC') : folded;
  }

  #decode(text: string): number {
    const end = Math.min(text.length, 2 * this.#limit + 2);
    const points = this.points.reserve(end);
    let length = 0;
    let hash = 0;
    for (let at = 0; at < end; at++) {
      let point = text.charCodeAt(at);
      if (point >= 0xd800) {
        point = text.codePointAt(at) as number;
        if (point > 0xffff) at++;
      }
      points[length++] = point;
      hash = Math.imul(hash ^ point ^ (hash >>> 15), 0x9e3779b1);
    }
    this.length = length;
    return mix32(hash);
  }
}
