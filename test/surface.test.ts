/** Everything that users can depend on, against the list in surface.txt. */
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { OPTION_NAMES, OPTIONS, variableOf } from '../src/cli/options/table.js';
import * as library from '../src/index.js';
import { REASONS } from '../src/model/event.js';
import { flagOf } from '../src/model/settings.js';
import { STATUSES } from '../src/server/api/errors.js';
import { workspace } from './cli/workspace.js';
import { eventually } from './server/running.js';
import { parseJsonLines, runCli } from './support/cli.js';
import { freePort } from './support/kafka.js';
import { collect, open, replace, words } from './support/open.js';

const LIST = new URL('surface.txt', import.meta.url);
const ADVICE = `The public surface is not what test/surface.txt lists.
A removal breaks the promise to users that whatever has shipped stays: put it back.
An addition is supported for good, and must be listed: UPDATE_SURFACE=1 npm test -- test/surface
`;

const sourceOf = (path: string) => readFileSync(new URL(`../src/${path}`, import.meta.url), 'utf8');
const listed = (kind: string, names: string[]) => names.map((name) => `${kind} ${name}`);

/** Types leave nothing at run time, so they are read from the source. */
function unionOf(path: string, name: string): string[] {
  const [, members] = new RegExp(`export type ${name} =([^;]+);`).exec(sourceOf(path));
  return members.match(/(?<=')[\w-]+(?=')/g);
}

function fieldsOf(value, prefix = ''): string[] {
  return Object.entries(value).flatMap(([name, field]) =>
    field?.constructor === Object ? fieldsOf(field, `${prefix}${name}.`) : prefix + name,
  );
}

function exported(): string[] {
  const clauses = sourceOf('index.ts').match(/(?<=^export (type )?\{)[^}]+/gm);
  const names = clauses.flatMap((clause) => clause.match(/\w+(?=\s*(,|$))/g));
  const own = (object, usual) =>
    Object.getOwnPropertyNames(object).filter((name) => !usual.includes(name));
  const members = Object.entries(library).flatMap(([name, value]) => [
    ...listed(
      'member',
      own(value, ['length', 'name', 'prototype']).map((one) => `${name}.${one}`),
    ),
    ...listed(
      'member',
      own(value.prototype ?? {}, ['constructor']).map((one) => `${name}#${one}`),
    ),
  ]);
  const types = names.filter((name) => !(name in library));
  return [...listed('export', Object.keys(library)), ...listed('type', types), ...members];
}

async function ofAnIndex(): Promise<string[]> {
  const index = await open();
  await index.apply([replace('a', 'word', words(1, 20)), replace('b', 'word', words(1, 20))]);
  await index.apply([replace('a', 'word', words(3, 22))]);
  await index.apply([{ op: 'drop', table: 'a' }]);
  const events = await collect(index.events());
  return [
    ...Object.keys(index).map((name) => `member JoinIndex#${name}`),
    ...events.map(({ type }) => `event-type ${type}`),
    ...listed(
      'event-field',
      events.flatMap((event) => fieldsOf(event)),
    ),
    ...listed('event-cause', unionOf('model/event.ts', 'Cause')),
    ...listed('event-reason', [...REASONS]),
  ];
}

/** A flag that every command takes is listed once, under `*`. */
async function commandLine(): Promise<string[]> {
  const { stdout } = await runCli(['--help']);
  const usages = stdout.split('Commands:')[1].match(/(?<=^ {2})[a-z]\S*( [<[]\S+)*/gm);
  const flags = OPTION_NAMES.flatMap((name) => {
    const { commands = ['*'], type } = OPTIONS[name];
    return commands.map((command) => `flag ${command} ${flagOf(name)} (${type})`);
  });
  return [
    ...listed('command', usages),
    ...flags,
    ...listed('variable', OPTION_NAMES.map(variableOf)),
  ];
}

/** `serve` has all its routes and metrics while it waits for a broker. */
async function ofAService(): Promise<string[]> {
  const serve = workspace().start(['serve', '--brokers', `127.0.0.1:${await freePort()}`]);
  await serve.until('stderr', '"listening"}\n');
  const { url } = parseJsonLines(serve.output.stderr).find(({ msg }) => msg === 'listening');
  const { paths } = await eventually(async () => {
    const response = await fetch(`${url}/api/v1/openapi.json`);
    expect(response.status).toBe(200);
    return response.json();
  });
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [], requestBody }]) => {
      const route = `${method.toUpperCase()} ${path}`;
      const fields = Object.keys(requestBody?.content['application/json']?.schema.properties ?? {});
      const names = [...parameters.map(({ name }) => name), ...fields];
      return [`route ${route}`, ...listed(`parameter ${route}`, names)];
    }),
  );
  for (const path of ['/', '/healthz', '/readyz', '/metrics'])
    if ((await fetch(url + path)).status !== 404) routes.push(`route GET ${path}`);
  const status = await (await fetch(`${url}/api/v1/status`)).json();
  const metrics = await (await fetch(`${url}/metrics`)).text();
  return [
    ...routes,
    ...listed('status-field', Object.keys(status)),
    ...listed('metric', metrics.match(/(?<=^# TYPE )joinwatch_.+/gm)),
    ...listed('not-ready-reason', unionOf('server/monitor.ts', 'Reason')),
    ...listed('error', unionOf('model/errors.ts', 'ErrorCode')),
    ...Object.entries(STATUSES).map(([code, number]) => `http-error ${code} ${number}`),
  ];
}

test('the public surface is the one that is listed', async () => {
  const parts = await Promise.all([exported(), ofAnIndex(), commandLine(), ofAService()]);
  const actual = [...new Set(parts.flat())].sort();
  if (process.env.UPDATE_SURFACE) writeFileSync(LIST, `${actual.join('\n')}\n`);
  const promised = readFileSync(LIST, 'utf8').trim().split(/\r?\n/);
  const removed = promised.filter((line) => !actual.includes(line));
  const added = actual.filter((line) => !promised.includes(line));
  expect({ removed, added }, ADVICE).toEqual({ removed: [], added: [] });
});
