import { type Context, ExitStatus, failIfStopped } from '../context.js';
import { withReader } from '../open.js';
import { formatEvent } from '../output/relation-text.js';

export function run(context: Context): Promise<ExitStatus> {
  const { options, terminal, signal } = context;
  return withReader(context, async (engine) => {
    const events = terminal.untilStopped(engine.events(options.after));
    if (options.json) await terminal.printJson(events);
    else {
      const width = String(Number((await engine.status()).sequence)).length;
      let count = 0;
      await terminal.printEach(events, (event) => {
        count++;
        const sequence = String(Number(event.sequence)).padStart(width);
        const position = terminal.style('dim', `${sequence} ${event.time.slice(0, 19)}Z`);
        return `${position} ${formatEvent(terminal, event)}`;
      });
      if (count === 0) await terminal.print('No events.');
    }
    failIfStopped(signal);
    return ExitStatus.done;
  });
}
