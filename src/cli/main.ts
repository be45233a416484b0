#!/usr/bin/env node
/** The `joinwatch` command. Every failure leaves as one line on standard error and status 2. */
import { messageOf } from '../model/errors.js';
import { ExitStatus } from './context.js';
import { Terminal } from './output/terminal.js';
import { runProgram } from './program.js';
import { stopSignal } from './signals.js';

const signal = stopSignal();
const terminal = new Terminal(signal);

function fail(error: unknown): ExitStatus {
  terminal.error(messageOf(error));
  return ExitStatus.failed;
}

// The state is safe however the process ends, so there is nothing to tidy up here.
process.on('uncaughtException', (error) => process.exit(fail(error)));

const status = await runProgram(process.argv.slice(2), terminal, signal).catch(fail);
process.exit(await terminal.close().then(() => status, fail));
