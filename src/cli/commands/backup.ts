import { saveBackup } from '../../state/backup.js';
import { encodeBackup } from '../../state/backup-format.js';
import { download, reachStore, showing, shown } from '../access/whole-state.js';
import { type Context, ExitStatus } from '../context.js';
import { invalidOption } from '../options/values.js';
import { reportBackup } from '../output/backup-report.js';

export async function run(context: Context): Promise<ExitStatus> {
  const [file] = context.operands;
  if (file === '' || file === '-') throw invalidOption('backup needs the name of a file');
  const found = await reachStore(context);
  try {
    const bytes =
      'service' in found
        ? download(context, found.service)
        : shown(
            context,
            encodeBackup(found.local.snapshot()),
            await found.local.folder.diskBytes(),
          );
    const summary = await saveBackup(file, bytes, showing(context, 'checking'));
    await reportBackup(context, 'Backed up to', summary);
    return ExitStatus.done;
  } finally {
    if ('local' in found) await found.local.close();
  }
}
