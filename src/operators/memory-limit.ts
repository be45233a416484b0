/**
 * Watches the process's memory, so that it can stop before the system or V8 ends it. Only what
 * cannot be given back counts: not the pages of mapped files, and not garbage.
 */
import { readFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { containerMemory } from './container-memory.js';

export interface MemoryLimit {
  readonly kind: 'option' | 'container' | 'heap';
  readonly bytes: number;
  used(): number;
}

export interface MemoryListener {
  /** Once, and again only after the use has fallen well back. */
  near(limit: MemoryLimit, used: number): void;
  /** The watch ends with this. */
  reached(limit: MemoryLimit, used: number): void;
}

/** Shares of a limit. V8 may give up from 80% of its heap, once collecting frees too little. */
const SHARES = {
  option: { near: 0.75, reached: 0.85 },
  container: { near: 0.75, reached: 0.85 },
  heap: { near: 0.65, reached: 0.75 },
} as const;
/** Garbage is collected this far above a share, so that a process just below one is not always collecting. */
const SLACK = 0.05;
/** V8's limit includes its young generation, in which nothing can stay. */
const YOUNG_BYTES = 48 * 2 ** 20;
/** Faster than memory is ever taken. It sets how soon the next look is due. */
const BYTES_A_MILLISECOND = 4e6;
const [SOONEST_MILLISECONDS, LATEST_MILLISECONDS] = [10, 500];
/** V8 frees what it has collected on other threads. */
const FREEING_MILLISECONDS = 20;

/** The lower of the given limit and the container's, if there is either, and then the heap's. */
export function memoryLimits(given: number | undefined): MemoryLimit[] {
  const heap: MemoryLimit = {
    kind: 'heap',
    bytes: Math.max(getHeapStatistics().heap_size_limit - YOUNG_BYTES, YOUNG_BYTES / 3),
    used: () => getHeapStatistics().used_heap_size,
  };
  // Without a limit, a first-version control group gives a huge number.
  const container = containerMemory();
  if (container < totalmem() && container < (given ?? Number.POSITIVE_INFINITY))
    return [{ kind: 'container', bytes: container, used: heldBytes }, heap];
  return given === undefined ? [heap] : [{ kind: 'option', bytes: given, used: heldBytes }, heap];
}

/** Resident memory, less the pages of files where the system tells them apart. */
export function heldBytes(): number {
  if (process.platform === 'linux') {
    try {
      const [, anonymous] =
        /^RssAnon:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'latin1')) ?? [];
      if (anonymous !== undefined) return Number(anonymous) * 1024;
    } catch {
      // Some sandboxes have no /proc, and the whole resident size errs on the safe side.
    }
  }
  return process.memoryUsage.rss();
}

/** Watches until the result is called. It keeps no process alive. */
export function watchMemory(limits: readonly MemoryLimit[], listener: MemoryListener): () => void {
  const warned = new Set<MemoryLimit>();
  const look = (): void => {
    let room = Number.POSITIVE_INFINITY;
    for (const limit of limits) {
      const { near, reached } = SHARES[limit.kind];
      let used = limit.used();
      const share = warned.has(limit) || used >= (reached + SLACK) * limit.bytes ? reached : near;
      if (used >= (share + SLACK) * limit.bytes) {
        used = usedWithoutGarbage(limit, share * limit.bytes);
        if (used >= near * limit.bytes && !warned.has(limit)) {
          warned.add(limit);
          listener.near(limit, used);
        }
        if (used >= reached * limit.bytes) return void listener.reached(limit, used);
      } else if (used < (near - 2 * SLACK) * limit.bytes) warned.delete(limit);
      room = Math.min(room, (reached + SLACK) * limit.bytes - used);
    }
    const wait = Math.max(SOONEST_MILLISECONDS, room / BYTES_A_MILLISECOND);
    timer = setTimeout(look, Math.min(LATEST_MILLISECONDS, wait)).unref();
  };
  let timer = setTimeout(look, 0).unref();
  return () => clearTimeout(timer);
}

let collectGarbage: (() => void) | undefined;

/** It holds the thread meanwhile, so that no new garbage is made. */
function usedWithoutGarbage(limit: MemoryLimit, enough: number): number {
  if (collectGarbage === undefined) {
    setFlagsFromString('--expose-gc');
    collectGarbage = runInNewContext('gc') as () => void;
  }
  collectGarbage();
  if (limit.kind === 'heap') return limit.used();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FREEING_MILLISECONDS);
  // A second collection waits until the buffers of the first are freed.
  if (limit.used() >= enough) collectGarbage();
  return limit.used();
}
