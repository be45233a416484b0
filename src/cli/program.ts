/** Parses the command line. A command's code is loaded only when it runs, so start-up is quick. */
import { readFileSync } from 'node:fs';
import { Command, CommanderError, Help, Option } from 'commander';
import { flagOf } from '../model/settings.js';
import { type Context, ExitStatus } from './context.js';
import { resolveOptions, warnOfUnknown } from './options/resolve.js';
import {
  appliesTo,
  OPTION_NAMES,
  OPTIONS,
  type OptionName,
  type OptionSpec,
} from './options/table.js';
import type { Terminal } from './output/terminal.js';

interface CommandSpec {
  readonly usage: string;
  readonly help: string;
  /** Whether its standard error is a JSON log, in which it gives its own warnings. */
  readonly logs?: boolean;
  load(): Promise<{ run(context: Context): Promise<ExitStatus> }>;
}

const COMMANDS: readonly CommandSpec[] = [
  {
    usage: 'scan <[prefix=]dir...>',
    help: 'bring the index in line with folders of tables',
    load: () => import('./commands/scan.js'),
  },
  {
    usage: 'watch <[prefix=]dir...>',
    help: 'scan, then follow the folders as they change',
    load: () => import('./commands/watch.js'),
  },
  {
    usage: 'apply [file]',
    help: 'apply JSON Lines updates from a file or standard input',
    load: () => import('./commands/apply.js'),
  },
  {
    usage: 'serve',
    help: 'consume updates from Kafka, and publish the events',
    logs: true,
    load: () => import('./commands/serve.js'),
  },
  {
    usage: 'publish <[prefix=]dir>',
    help: "send a folder's tables to Kafka as updates",
    load: () => import('./commands/publish.js'),
  },
  {
    usage: 'relations [table]',
    help: 'print the current relations, or those of one table',
    load: () => import('./commands/relations.js'),
  },
  {
    usage: 'search [file]',
    help: 'find what joins with a file, an indexed table or a list of values',
    load: () => import('./commands/search.js'),
  },
  {
    usage: 'join <left> [right]',
    help: 'join two files whose keys are written differently, or find near-duplicates in one',
    load: () => import('./commands/join.js'),
  },
  {
    usage: 'unionable [file]',
    help: 'find tables that could be stacked under a file or an indexed table',
    load: () => import('./commands/unionable.js'),
  },
  {
    usage: 'pin [names...]',
    help: 'exempt TABLE from the cap, or keep the pair TABLE COLUMN TABLE COLUMN; alone, list the pins',
    load: () => import('./commands/decide.js'),
  },
  {
    usage: 'ignore [names...]',
    help: 'suppress the pair TABLE COLUMN TABLE COLUMN; alone, list the ignored pairs',
    load: () => import('./commands/decide.js'),
  },
  {
    usage: 'export [table]',
    help: 'print relations for a catalog, dbt, SQL, Mermaid or a spreadsheet',
    load: () => import('./commands/export.js'),
  },
  {
    usage: 'events',
    help: 'print the stored event log',
    load: () => import('./commands/events.js'),
  },
  {
    usage: 'status',
    help: 'print counts, settings, positions, memory and disk use',
    load: () => import('./commands/status.js'),
  },
  {
    usage: 'backup <file>',
    help: 'write a consistent copy of the state, also while it is served',
    load: () => import('./commands/backup.js'),
  },
  {
    usage: 'restore <file>',
    help: 'make the state from a backup, under a new epoch',
    load: () => import('./commands/restore.js'),
  },
  {
    usage: 'verify [file]',
    help: 'check the state, or a backup, against its stored values',
    load: () => import('./commands/verify.js'),
  },
  {
    usage: 'test-alert [name]',
    help: 'send a test alert to every entry of --notify, or to one',
    load: () => import('./commands/test-alert.js'),
  },
];

const HELP_FOOTER = `
An option can also be a variable (--min-distinct is JOINWATCH_MIN_DISTINCT) or
a key of the config file (minDistinct). A flag wins, then a variable, then the
file, then the stored setting.

Exit status: 0 done; 1 done, but some input was rejected; 2 could not run.`;

export async function runProgram(
  commandLine: readonly string[],
  terminal: Terminal,
  signal: AbortSignal,
): Promise<ExitStatus> {
  const program = createProgram(terminal);
  let status: ExitStatus = ExitStatus.done;
  for (const { usage, help, logs, load } of COMMANDS) {
    const parser = program.command(usage).description(help);
    parser.action(async () => {
      const command = parser.name();
      if (!logs) warnOfUnknown(process.env, (message) => terminal.warn(message));
      const options = await resolveOptions(command, program.opts(), process.env);
      const { run } = await load();
      const context = { command, operands: parser.args, options, terminal, signal };
      if (appliesTo('maxMemory', command)) {
        const { withinMemory } = await import('./within-memory.js');
        status = await withinMemory(context, run);
      } else status = await run(context);
    });
  }
  try {
    await program.parseAsync(commandLine, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? ExitStatus.done : ExitStatus.failed;
  }
  return status;
}

/** All options belong to the program, which lets them stand before or after a command's name. */
function createProgram(terminal: Terminal): Command {
  const manifest = new URL('../../package.json', import.meta.url);
  const { version, description } = JSON.parse(readFileSync(manifest, 'utf8'));
  const program = new Command('joinwatch').description(description).exitOverride();
  const owners = new Map<Option, OptionName>();
  for (const name of OPTION_NAMES) {
    for (const flag of flagsOf(name, OPTIONS[name])) {
      program.addOption(flag);
      owners.set(flag, name);
    }
  }
  const visibleOptions = (command: Command): Option[] => {
    const own = new Help().visibleOptions(command);
    if (command === program) return own;
    const fitting = [...owners].filter(([, name]) => appliesTo(name, command.name()));
    return [...fitting.map(([flag]) => flag).filter((flag) => !flag.hidden), ...own];
  };
  return program
    .version(version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print help')
    .helpCommand('help [command]', 'print help for a command')
    .addHelpText('afterAll', HELP_FOOTER)
    .configureHelp({ visibleOptions })
    .configureOutput({ outputError: (text) => terminal.error(tidyUsageError(text)) });
}

function flagsOf(name: OptionName, spec: OptionSpec): Option[] {
  const flag = flagOf(name);
  const main = new Option(spec.argument ? `${flag} <${spec.argument}>` : flag, spec.help);
  if (spec.stored) main.helpGroup('Settings, stored with the index:');
  if (spec.type === 'patterns' || spec.type === 'folders') {
    main.argParser((pattern, earlier: string[] = []) => [...earlier, pattern]);
  }
  if (spec.type !== 'switch') return [main];
  return [main, new Option(`--no-${flag.slice(2)}`).hideHelp()];
}

/** One line, without what follows `=` in an unknown flag: it may be a mistyped `--hash-key`. */
function tidyUsageError(text: string): string {
  return text
    .trim()
    .replace(/^error: /, '')
    .replace(/^(unknown option '[^=]*)=.*'/s, "$1'")
    .replace(/\n(?=\(Did you mean)/, ' ');
}
