import { scanFolders } from '../../streams/folder/scan.js';
import { type Context, type ExitStatus, failIfStopped } from '../context.js';
import { foldersFrom } from '../folders.js';
import { withWriter } from '../open.js';
import { ScanReport } from '../output/scan-report.js';

export function run(context: Context): Promise<ExitStatus> {
  const folders = foldersFrom(context.operands, context.options.allowEmpty);
  return withWriter(context, async (engine, printer) => {
    const report = new ScanReport(context, printer);
    const result = await scanFolders(engine, folders, report.scanOptions());
    failIfStopped(context.signal, 'the next scan goes on from here');
    await report.endFirstPass(engine, result, false);
    return report.status;
  });
}
