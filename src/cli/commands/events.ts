import { withReader } from '../access/reach.js';
import { type Context, ExitStatus, failIfStopped } from '../context.js';
import { formatEvent } from '../output/relation-text.js';

export function run(context: Context): Promise<ExitStatus> {
  const { options, terminal, signal } = context;
  return withReader(context, async (index) => {
    const events = terminal.untilStopped(index.events(options.after));
    if (options.json) await terminal.printJson(events);
    else {
      const width = String(index.sequence).length;
      let count = 0;
      await terminal.printEach(events, (event) => {
        count++;
        const sequence = String(Number(event.sequence)).padStart(width);
        return formatEvent(terminal, event, `${sequence} ${event.time.slice(0, 19)}Z`);
      });
      if (count === 0) await terminal.print('No events.');
    }
    failIfStopped(signal);
    return ExitStatus.done;
  });
}
