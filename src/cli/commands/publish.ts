import { quoted } from '../../model/errors.js';
import { DEFAULT_SETTINGS } from '../../model/settings.js';
import { type ScanResult, scanInto } from '../../streams/folder/scan.js';
import { prefixOf } from '../../streams/folder/spec.js';
import { watchInto } from '../../streams/folder/watch.js';
import { Publisher } from '../../streams/kafka/publish.js';
import { type TopicSpec, topicsOf, updatesTopic } from '../../streams/kafka/topics.js';
import { type Context, type ExitStatus, failIfStopped } from '../context.js';
import { foldersFrom } from '../folders.js';
import { connectionFrom } from '../options/kafka.js';
import { DEFAULT_STATE, type Options } from '../options/table.js';
import { invalidOption } from '../options/values.js';
import { describeSkipped, ReadingReport } from '../output/reading-report.js';
import { countOf } from '../output/text.js';

/** How long a single run waits for a broker that has gone away. A watch waits for ever. */
const PATIENCE_MILLISECONDS = 60_000;

export async function run(context: Context): Promise<ExitStatus> {
  const { options, terminal, signal } = context;
  const folders = foldersFrom(context.operands, { allowEmpty: options.allowEmpty });
  const topic = topicFrom(options);
  const connection = connectionFrom(options);
  if (options.hashKey !== undefined) {
    terminal.warn('--hash-key does nothing here: publish sends the cells themselves');
  }
  const publisher = await Publisher.open({
    connection,
    topic,
    state: options.state ?? DEFAULT_STATE,
    prefix: prefixOf(folders[0]),
    settings: options,
    resend: options.resend ?? false,
    patienceMilliseconds: options.watch ? Infinity : PATIENCE_MILLISECONDS,
    signal,
    warn: (message) => terminal.warn(message),
  });
  const report = new ReadingReport(context);
  const reading = report.passOptions();
  const summarise = (result: ScanResult): Promise<void> => {
    const { messages } = publisher;
    report.endFirstPass();
    if (options.json) return terminal.printJson([{ topic: topic.name, ...result, messages }]);
    const sent = `${countOf(result.read, 'file')} to ${quoted(topic.name)}`;
    return terminal.print(
      `Sent ${sent} in ${countOf(messages, 'message')}${describeSkipped(result)}.`,
    );
  };
  try {
    if (options.watch)
      await watchInto(publisher, folders, { ...reading, signal, ready: summarise });
    else {
      const result = await scanInto(publisher, folders, reading);
      failIfStopped(signal, 'the next publish goes on from here');
      await summarise(result);
    }
    return report.status;
  } finally {
    await publisher.close();
  }
}

function topicFrom({ topic = [], name = DEFAULT_SETTINGS.name }: Options): TopicSpec {
  if (topic.length > 1) throw invalidOption('publish takes one --topic');
  return topic.length === 1 ? updatesTopic(topic[0]) : topicsOf(name).updates;
}
