/** No container runs here. These keep the deployment files in step with the program. */
import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { DEFAULT_PORT } from '../../src/cli/options/serving.js';
import { OPTION_NAMES, variableOf } from '../../src/cli/options/table.js';

const urlOf = (name: string) => new URL(`../../deploy/${name}`, import.meta.url);
const read = (name: string) => readFileSync(urlOf(name), 'utf8');

test.each(['Dockerfile', 'compose.yaml', 'kubernetes.yaml'])('%s sets known variables', (name) => {
  const variables = read(name).match(/JOINWATCH_\w+/g);
  expect(OPTION_NAMES.map(variableOf)).toEqual(expect.arrayContaining(variables));
});

test('the build context holds every file that the Dockerfile copies', () => {
  const copied = [...read('Dockerfile').matchAll(/^COPY (?!--from)(.+) \S+$/gm)].flatMap(
    ([, sources]) => sources.split(' '),
  );
  expect(new Set(read('../.dockerignore').match(/(?<=^!).+/gm))).toEqual(new Set(copied));
  expect(copied.filter((name) => !existsSync(urlOf(`../${name}`)))).toEqual([]);
});

test('Compose publishes on loopback only, and mounts files that exist', () => {
  const services = Object.values(parse(read('compose.yaml')).services);
  for (const port of services.flatMap(({ ports }) => ports)) expect(port).toMatch(/^127.0.0.1:/);
  const sources = services.flatMap(({ volumes }) => volumes).map((mount) => mount.split(':')[0]);
  expect(sources.filter((path) => path.startsWith('.') && !existsSync(urlOf(path)))).toEqual([]);
});

test("the pod has the image's user, port and volume", () => {
  const { spec } = parseAllDocuments(read('kubernetes.yaml'))[1].toJS().spec.template;
  const [{ ports, volumeMounts }] = spec.containers;
  expect(ports[0].containerPort).toBe(DEFAULT_PORT);
  expect(read('Dockerfile')).toContain(`\nUSER ${spec.securityContext.runAsUser}:`);
  expect(read('Dockerfile')).toContain(`JOINWATCH_STATE=${volumeMounts[0].mountPath}/`);
});
