/** JSON logs. Callers give positions, names and counts: never a cell value, a message key or a secret. */
import { type Logger, pino } from 'pino';

export type { Logger };

/** How far the reader may fall behind. Beyond it lines are dropped, since indexing matters more. */
const MAX_WAITING_BYTES = 16 * 2 ** 20;

export interface LogSink {
  /** Takes one line, without its end, and never waits. */
  write(line: string): void;
  waitingBytes(): number;
}

export function createLog(level: string, sink: LogSink): Logger {
  let dropped = 0;
  const write = (line: string): void => {
    if (sink.waitingBytes() > MAX_WAITING_BYTES) {
      dropped++;
      return;
    }
    sink.write(line.trimEnd());
    if (dropped === 0) return;
    const lines = dropped;
    dropped = 0;
    log.error({ lines }, 'log lines were dropped, because their reader was too slow');
  };
  const formatters = { level: (label: string): object => ({ level: label }) };
  const log = pino(
    { level, base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters },
    { write },
  );
  return log;
}
