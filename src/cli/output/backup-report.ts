import { formatSequence } from '../../model/event.js';
import type { BackupSummary } from '../../state/backup.js';
import type { Context } from '../context.js';
import { formatBytes, printable } from './text.js';

/** What `backup` or `restore` has done. */
export function reportBackup(
  { operands: [file], options, terminal }: Context,
  done: string,
  { identity: { epoch }, sequence, bytes }: BackupSummary,
): Promise<void> {
  if (options.json)
    return terminal.printJson([{ file, bytes, epoch, sequence: formatSequence(sequence) }]);
  return terminal.print(
    printable(`${done} ${file}: ${formatBytes(bytes)}, up to event ${sequence}, epoch ${epoch}.`),
  );
}
