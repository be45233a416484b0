/** No container runs here. These keep the deployment files in step with the program. */
import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { DEFAULT_PORT } from '../../src/cli/options/serving.js';
import { OPTION_NAMES, variableOf } from '../../src/cli/options/table.js';

const urlOf = (name: string) => new URL(`../../deploy/${name}`, import.meta.url);
const read = (name: string) => readFileSync(urlOf(name), 'utf8');
const compose = parse(read('compose.yaml'), { merge: true });
const resources = parseAllDocuments(read('kubernetes.yaml')).map((document) => document.toJS());
const specsOf = (kind: string) =>
  resources.filter((one) => one.kind === kind).map(({ spec }) => spec);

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
  const services = Object.values(compose.services);
  for (const port of services.flatMap(({ ports }) => ports)) expect(port).toMatch(/^127.0.0.1:/);
  const sources = services.flatMap(({ volumes }) => volumes).map((mount) => mount.split(':')[0]);
  expect(sources.filter((path) => path.startsWith('.') && !existsSync(urlOf(path)))).toEqual([]);
});

test("the pod has the image's user, port and volume", () => {
  const { spec } = specsOf('StatefulSet')[0].template;
  const [{ ports, volumeMounts }] = spec.containers;
  expect(ports[0].containerPort).toBe(DEFAULT_PORT);
  expect(read('Dockerfile')).toContain(`\nUSER ${spec.securityContext.runAsUser}:`);
  expect(read('Dockerfile')).toContain(`JOINWATCH_STATE=${volumeMounts[0].mountPath}/`);
});

test('Compose runs two replicas that share no volume or port, and Prometheus scrapes both', () => {
  const replicas = Object.entries(compose.services).filter(([, { build }]) => build);
  const volumes = replicas.map(([, { volumes }]) => volumes[0].split(':')[0]);
  expect(new Set(volumes).size).toBe(2);
  expect(Object.keys(compose.volumes)).toEqual(expect.arrayContaining(volumes));
  expect(new Set(replicas.map(([, { ports }]) => ports[0])).size).toBe(2);
  const [{ targets }] = parse(read('prometheus/prometheus.yml')).scrape_configs[0].static_configs;
  expect(targets).toEqual(replicas.map(([name]) => `${name}:${DEFAULT_PORT}`));
});

test('Kubernetes runs two pods, each on its own claim, and every selector finds them', () => {
  const [{ replicas, template, selector, volumeClaimTemplates }] = specsOf('StatefulSet');
  const [budget] = specsOf('PodDisruptionBudget');
  expect([replicas, budget.maxUnavailable]).toEqual([2, 1]);
  expect(volumeClaimTemplates[0].metadata.name).toBe(
    template.spec.containers[0].volumeMounts[0].name,
  );
  const selectors = [
    selector.matchLabels,
    budget.selector.matchLabels,
    template.spec.topologySpreadConstraints[0].labelSelector.matchLabels,
    ...specsOf('Service').map((service) => service.selector),
  ];
  for (const labels of selectors) expect(labels).toEqual(template.metadata.labels);
});
