/** Eleven years of a real data set, followed version by version. */
import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, it } from 'vitest';
import { openIndex } from '../../src/index.js';
import { parseJsonLines, runCli } from '../support/cli.js';
import { collect } from '../support/engine.js';
import { EventFold } from '../support/event-fold.js';
import { describeWithData, sharedData } from '../support/shared-data.js';
import { temporaryDirectory } from '../support/temporary.js';

const REMOVALS = 'removed.txt';

/** A version's folder holds the new and changed files, and may list those that went. */
function advance(lake, version) {
  cpSync(version, lake, { recursive: true, filter: (path) => basename(path) !== REMOVALS });
  const removals = join(version, REMOVALS);
  if (!existsSync(removals)) return;
  for (const table of readFileSync(removals, 'utf8').split('\n').filter(Boolean)) {
    rmSync(join(lake, table));
  }
}

describeWithData('history', 'following the 36 versions of a real data set', () => {
  it('ends where a fresh scan of the last one does', async () => {
    const history = sharedData('history');
    const versions = readdirSync(history).filter((name) => /^\d\d$/.test(name));
    expect(versions).toHaveLength(36);
    const folder = temporaryDirectory();
    const [lake, followed, fresh] = ['lake', 'followed', 'fresh'].map((name) => join(folder, name));
    const fold = new EventFold();
    const types = new Set();
    let dropped = 0;

    // Six versions to a run, so that both a live index and a reloaded one take changes.
    for (let first = 0; first < versions.length; first += 6) {
      const index = await openIndex({ state: followed });
      try {
        for (const version of versions.sort().slice(first, first + 6)) {
          advance(lake, join(history, version));
          dropped += (await index.scan(lake)).dropped;
          const events = await collect(index.events({ after: String(fold.sequence) }));
          fold.add(events).assertGives(await index.relations());
          for (const event of events) types.add(event.type);
        }
      } finally {
        await index.close();
      }
    }
    expect({ dropped, types: types.size }).toEqual({ dropped: 1, types: 3 });

    const print = async (state, ...args) => {
      const { status, stdout, stderr } = await runCli([...args, '--state', state, '--json']);
      expect(status, stderr).toBe(0);
      return parseJsonLines(stdout);
    };
    await print(fresh, 'scan', lake);
    const relations = await print(fresh, 'relations');
    expect(relations.length).toBeGreaterThan(100);
    expect(await print(followed, 'relations')).toEqual(relations);
    const [{ tables, columns, pairs }] = await print(fresh, 'status');
    expect(tables).toBe(180);
    expect(await print(followed, 'status')).toMatchObject([{ tables, columns, pairs }]);
    expect(await print(followed, 'scan', lake)).toEqual([]);
  });
});
