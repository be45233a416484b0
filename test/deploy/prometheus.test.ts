import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { addLine, FRUIT } from '../cli/workspace.js';
import { eventually, startPair, startServe } from '../server/running.js';
import { describeWithKafka, freePort, kafkaBrokers, produce } from '../support/kafka.js';
import { describeRequiring } from '../support/requirements.js';
import { temporaryDirectory } from '../support/temporary.js';

const PROMETHEUS = {
  met: ['prometheus', 'promtool'].every((tool) => spawnSync(tool, ['--version']).status === 0),
  needs: "prometheus and promtool on the PATH (Debian's package prometheus)",
};

const pathOf = (name: string) => fileURLToPath(new URL(`../../${name}`, import.meta.url));
const read = (name: string) => readFileSync(pathOf(name), 'utf8');

const rules = parse(read('deploy/prometheus/alerts.yaml')).groups.flatMap((group) => group.rules);
const dashboard = JSON.parse(read('deploy/grafana/dashboard.json'));
const queries = dashboard.panels.flatMap(({ targets }) => targets.map(({ expr }) => expr));
const VARIABLES = { $job: 'joinwatch', $instance: '.*', $__rate_interval: '1m', $__range: '1h' };
const filled = (query: string) => query.replace(/\$\w+/g, (name) => VARIABLES[name]);

function promtool(args: string[], input?: string): void {
  const { status, stdout, stderr } = spawnSync('promtool', args, { input, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

/** With the shipped configuration, but for its targets and its pace. Gives a client of its API. */
async function startPrometheus(targets: string[]) {
  const cwd = temporaryDirectory();
  const config = parse(read('deploy/prometheus/prometheus.yml'));
  config.global = { scrape_interval: '1s', evaluation_interval: '1s' };
  config.rule_files = config.rule_files.map((name) => pathOf(`deploy/prometheus/${name}`));
  config.scrape_configs[0].static_configs = [{ targets }];
  writeFileSync(join(cwd, 'prometheus.yml'), stringify(config));
  const address = `127.0.0.1:${await freePort()}`;
  const flags = ['--config.file=prometheus.yml', '--storage.tsdb.path=data'];
  const child = spawn('prometheus', [...flags, `--web.listen-address=${address}`], {
    cwd,
    stdio: 'ignore',
  });
  const exited = once(child, 'close');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
  });
  return async (route: string, parameters = {}) => {
    const url = `http://${address}/api/v1/${route}?${new URLSearchParams(parameters)}`;
    const { status, error, data } = await (await fetch(url)).json();
    expect(status, error).toBe('success');
    return data;
  };
}

describeRequiring(PROMETHEUS, 'promtool', () => {
  test('accepts the configuration and the rules', () => {
    promtool(['check', 'config', '--lint-fatal', pathOf('deploy/prometheus/prometheus.yml')]);
  });

  test('sees every alert fire when it should, and only then', () => {
    promtool(['test', 'rules', pathOf('deploy/prometheus/alerts.test.yaml')]);
    const { tests } = parse(read('deploy/prometheus/alerts.test.yaml'));
    const fired = tests.flatMap((one) => one.alert_rule_test).filter((one) => one.exp_alerts[0]);
    expect(new Set(fired.map((one) => one.alertname))).toEqual(
      new Set(rules.map((rule) => rule.alert)),
    );
  });
});

describeWithKafka(
  'a live service',
  () => {
    test('has sound metrics: all that the dashboard, the rules and the manual name', async () => {
      const serve = await startServe();
      await serve.ready();
      const text = await (await fetch(`${serve.url}/metrics`)).text();
      promtool(['check', 'metrics'], text);
      const expressions = [...queries, ...rules.map(({ expr }) => expr)];
      const named = `${expressions} ${JSON.stringify(dashboard.templating)}`.match(
        /\b(?:joinwatch|process|nodejs)_\w+/g,
      );
      const exposed = new Set(text.match(/^\w+/gm));
      expect(named.filter((name) => !exposed.has(name))).toEqual([]);
      expect(new Set(read('docs/monitoring.md').match(/(?<=^\| `)joinwatch_\w+/gm))).toEqual(
        new Set(text.match(/(?<=^# TYPE )joinwatch_\w+/gm)),
      );
    });

    test('and its standby are scraped: every panel has data, and nothing counts twice', async () => {
      const { serve, standby } = await startPair();
      const ask = await startPrometheus([serve, standby].map(({ url }) => new URL(url).host));
      const valuesOf = async (query: string) =>
        (await ask('query', { query })).result.map(({ value }) => Number(value[1]));
      await eventually(async () => expect(await valuesOf('joinwatch_ready')).toEqual([1, 1]));
      const updates = [addLine('a', 'fruit', FRUIT), addLine('b', 'fruit', FRUIT), 'not JSON'];
      const messages = updates.map((value) => ({ value }));
      await produce(kafkaBrokers(), `${serve.name}.updates`, messages);
      await eventually(async () => expect(await valuesOf('joinwatch_relations')).toEqual([2, 2]));
      const events = queries.find((query) => query.includes('joinwatch_events_total'));
      const totals = filled(events.replace(/rate\((.+?)\[.+?\]\)/, '$1'));
      await eventually(async () => expect(await valuesOf(`sum(${totals})`)).toEqual([2]));
      for (const query of queries) {
        await eventually(async () => {
          const values = await valuesOf(filled(query));
          expect(values.length > 0 && values.every(Number.isFinite), query).toBe(true);
        });
      }
      await eventually(async () => {
        const [{ rules: loaded }] = (await ask('rules')).groups;
        expect(loaded.map(({ health }) => health)).toEqual(rules.map(() => 'ok'));
        const active = loaded.filter(({ state }) => state !== 'inactive');
        expect(active.map(({ name }) => name)).toEqual(['JoinwatchRejectingInput']);
        expect(active[0].alerts).toHaveLength(1);
      });
    });
  },
  PROMETHEUS,
);
