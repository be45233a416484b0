import { expect, it } from 'vitest';
import {
  ANSWERS,
  databaseOf,
  declaredKeys,
  PREFIX,
  qualityOf,
} from '../../bench/support/declared-keys.js';
import { Engine } from '../../src/operators/engine.js';
import { runCli } from '../support/cli.js';
import { describeWithData, sharedData } from '../support/shared-data.js';
import { temporaryDirectory } from '../support/temporary.js';

describeWithData('keyed', 'four databases side by side', () => {
  it('have their declared keys found, and told from other relations', {
    timeout: 120_000,
  }, async () => {
    const [folder, state] = [sharedData('keyed'), temporaryDirectory()];
    await runCli(['scan', `${PREFIX}=${folder}`, '--exclude', ANSWERS, '--state', state]);
    const engine = await Engine.open({ state, readOnly: true });
    const keys = await declaredKeys(folder, (table) => engine.columns(table));
    const relations = [...(await engine.relations())];
    await engine.close();
    const databases = [...new Set(keys.map(({ from }) => databaseOf(from)))];
    const all = qualityOf(keys, relations, databases);
    expect(all).toMatchObject({ declared: 96, found: 96 });
    expect(all.f1).toBeGreaterThanOrEqual(0.95);
    for (const database of databases)
      expect(qualityOf(keys, relations, [database]).f1, database).toBeGreaterThanOrEqual(0.9);
  });
});
