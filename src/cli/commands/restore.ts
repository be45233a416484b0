import { restoreBackup } from '../../state/restore.js';
import { showing } from '../access/whole-state.js';
import { type Context, ExitStatus } from '../context.js';
import { DEFAULT_STATE } from '../options/table.js';
import { reportBackup } from '../output/backup-report.js';

export async function run(context: Context): Promise<ExitStatus> {
  const { state = DEFAULT_STATE, force, hashKey } = context.options;
  const progress = showing(context, 'restoring');
  const summary = await restoreBackup(context.operands[0], { state, force, hashKey, progress });
  await reportBackup(context, `Restored ${state} from`, summary);
  if (summary.identity.keyCheck !== undefined && hashKey === undefined)
    context.terminal.note('This state needs the --hash-key that it was made with.');
  return ExitStatus.done;
}
