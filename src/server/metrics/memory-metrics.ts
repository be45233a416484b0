import { heldBytes, memoryLimits } from '../../operators/memory-limit.js';
import type { Instruments } from './instruments.js';

const KIND = { name: 'kind', values: ['process', 'heap'] };

/** What the memory limit watches. `given` is `--max-memory`. */
export function addMemoryMetrics(instruments: Instruments, given: number | undefined): void {
  const limits = memoryLimits(given);
  const limitOf = (label?: string) =>
    limits.find(({ kind }) => (kind === 'heap') === (label === 'heap'));
  instruments.gauge(
    'memory_used_bytes',
    'Memory that counts towards a limit.',
    (kind) => limitOf(kind)?.used() ?? heldBytes(),
    KIND,
  );
  instruments.gauge(
    'memory_limit_bytes',
    'The limit on that memory, or 0 if there is none.',
    (kind) => limitOf(kind)?.bytes ?? 0,
    KIND,
  );
}
