import { scanFolders } from '../../streams/folder/scan.js';
import { watchFolders } from '../../streams/folder/watch.js';
import type { Context, ExitStatus } from '../context.js';
import { foldersFrom } from '../folders.js';
import { withWriter } from '../open.js';
import { ScanReport } from '../output/scan-report.js';

export function run(context: Context): Promise<ExitStatus> {
  const { operands, terminal, signal } = context;
  const folders = foldersFrom(operands, context.options.allowEmpty);
  return withWriter(context, async (engine, printer) => {
    const report = new ScanReport(context, printer);
    await watchFolders(engine, folders, {
      ...report.scanOptions(),
      // Without a reader it ends, or a pipeline such as `watch | grep -m 1` never would.
      signal: AbortSignal.any([signal, terminal.outputClosed]),
      ready: async (first) => {
        if (signal.aborted) return;
        await report.endFirstPass(engine, first, true);
        // Otherwise the first change would have to wait for the index to load.
        await engine.warm();
        printer.follow();
        terminal.note(`Watching ${operands.join(', ')} for changes. Ctrl-C stops.`);
      },
    });
    // The reader may have left in the middle of a pass, which must not cost any indexing.
    if (!signal.aborted) await scanFolders(engine, folders, report.scanOptions());
    return report.status;
  });
}
