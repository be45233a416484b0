/**
 * The memory beyond which Linux kills this process. Node's `constrainedMemory` will not do: it also
 * takes a soft limit, such as Docker's reservation, and misses a limit that is set on an ancestor.
 */
import { readFileSync } from 'node:fs';

/** Infinite if there is no limit, or no control group to read. */
export function containerMemory(root = ''): number {
  let least = Number.POSITIVE_INFINITY;
  for (const line of read(`${root}/proc/self/cgroup`).split('\n')) {
    const [, controllers, path] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (controllers !== '' && !controllers?.split(',').includes('memory')) continue;
    const [mount, file] =
      controllers === '' ? ['cgroup', 'memory.max'] : ['cgroup/memory', 'memory.limit_in_bytes'];
    // In a container the mount is often the group itself, and the path then leads nowhere.
    for (const steps = path.split('/'); steps.length > 0; steps.pop())
      least = Math.min(
        least,
        Number(read(`${root}/sys/fs/${mount}${steps.join('/')}/${file}`)) || least,
      );
  }
  return least;
}

function read(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}
