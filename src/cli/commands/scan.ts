import { scanFolders } from '../../streams/folder/scan.js';
import { Sinks } from '../../streams/sinks.js';
import { type Context, type ExitStatus, failIfStopped } from '../context.js';
import { foldersFrom } from '../folders.js';
import { withWriter } from '../open.js';
import { ScanReport } from '../output/scan-report.js';
import { sinksFrom, terminalHost } from '../sinks.js';

export function run(context: Context): Promise<ExitStatus> {
  const folders = foldersFrom(context.operands, context.options);
  const openers = sinksFrom(context.options);
  return withWriter(context, async (engine, printer) => {
    const sinks = await Sinks.open(openers, terminalHost(context, engine, printer));
    const report = new ScanReport(context, printer);
    const result = await scanFolders(engine, folders, report.scanOptions());
    failIfStopped(context.signal, 'the next scan goes on from here');
    await report.endFirstPass(engine, result, false);
    await sinks.drain(context.signal);
    return report.status;
  });
}
