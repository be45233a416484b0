import { expect, test } from 'vitest';
import { describePage, MARKUP, openPage, startWatch, textOf } from './browser.js';

const codes = (prefix, times = 1) =>
  Array.from({ length: 8 * times }, (_, at) => `${prefix}-${at % 8}`);
/** A file with one column of codes for each name, where a key has each code once. */
const file = (columns: Record<string, string>, times = 2) => {
  const cells = Object.values(columns).map((prefix) => codes(prefix, times));
  const rows = cells[0].map((_, row) => cells.map((column) => column[row]).join());
  return `${[Object.keys(columns).join(), ...rows].join('\n')}\n`;
};
const numbered = (size, entry) =>
  Object.fromEntries(Array.from({ length: size }, (_, at) => entry(at)));

const ZOO = {
  'keepers.csv': file({ keeper_id: 'keeper' }, 1),
  'animals.csv': file({ animal_id: 'animal' }, 1),
  'meals.csv': file({ keeper_id: 'keeper', animal_id: 'animal' }),
  'alone.csv': file({ thought: 'thought' }),
};

describePage('the graph', () => {
  test('keys have a direction, the keyboard walks on, and a new file appears', async () => {
    const { url, write } = await startWatch(ZOO);
    const page = await openPage(`${url}/#/graph?table=meals.csv`);
    await textOf(page.locator('.right')).toMatch(/keepers.csv .*keeper_id → keeper_id many-to-one/);
    expect(await page.locator('.wires .foreign-key').count()).toBe(2);

    await page.getByRole('link', { name: 'keepers.csv', exact: true }).press('Enter');
    await textOf(page.locator('.middle')).toBe('keepers.csv keeper_id');
    await textOf(page.locator('.left')).toContain('meals.csv');
    const details = page.getByRole('link', { name: 'Details of meals.csv' });
    expect(await details.getAttribute('href')).toBe('#/table?name=meals.csv');
    await details.focus();
    write(`lake/${MARKUP}.csv`, file({ [MARKUP]: 'keeper' }));
    await textOf(page.locator('.graph')).toContain(`${MARKUP}.csv`);
    await textOf(page.locator('.graph')).toContain(`${MARKUP} →`);
    expect(await page.locator('main img').count()).toBe(0);
    expect(await page.locator(':focus').getAttribute('aria-label')).toBe('Details of meals.csv');

    await page.goto(`${url}/#/graph`);
    await textOf(page.locator('main')).toMatch(/Choose a table.* keepers.csv/);
    await page.goto(`${url}/#/graph?table=alone.csv`);
    await textOf(page.locator('main')).toContain('This table joins no other');
    await page.goto(`${url}/#/graph?table=old/meals.json`);
    await textOf(page.locator('main')).toContain('similar names: meals.csv');
  });

  test('a clique is one node, whose state is in the URL, and what is left out is counted', async () => {
    const wide = numbered(13, (at) => [`part${at}`, `part${at}`]);
    const { url } = await startWatch({
      ...numbered(15, (at) => [`year${at + 10}.csv`, file({ region: 'region' })]),
      ...numbered(13, (at) => [
        `list${at}.csv`,
        `word\n${codes(`part${at}`).join('\n')}\nmore\nyet\nand\n`,
      ]),
      'wide.csv': file(wide),
    });
    const page = await openPage(`${url}/#/graph?table=year10.csv`);
    await page
      .getByRole('button', { name: /14 tables share values with region clique/ })
      .press('Enter');
    expect(await page.locator('.node').count()).toBe(1);
    await page.getByRole('button', { name: 'Show the other 2' }).press('Enter');
    await page.reload();
    await page.locator('.fold').waitFor();
    expect(await page.locator('.member .head').count()).toBe(14);
    await page.getByRole('searchbox').fill('YEAR24');
    await textOf(page.locator('.summary')).toContain('Left out: 13 tables by your filters');
    await textOf(page.locator('.node')).toMatch(/^year24.csv/);

    await page.goto(`${url}/#/graph?table=wide.csv`);
    await textOf(page.locator('.summary')).toContain('Left out: 3 tables with weaker joins');
    expect(await page.locator('.node').count()).toBe(10);
    await page.getByRole('button', { name: 'Show weaker joins' }).click();
    expect(await page.locator('.node').count()).toBe(13);
  });

  test('a path is asked for by keyboard, has SQL to copy, and says why there is none', async () => {
    const { url, write } = await startWatch(ZOO);
    const permissions = ['clipboard-read', 'clipboard-write'];
    const page = await openPage(`${url}/#/path`, { permissions });
    for (const [name, text] of Object.entries({ 'From table': 'keep', 'To table': 'anim' })) {
      await page.getByRole('combobox', { name }).fill(text);
      await page.keyboard.press('Enter');
      await page.waitForURL(new RegExp(text));
    }
    await textOf(page.locator('.path ol')).toMatch(
      /^keepers.csv keeper_id = keeper_id foreign key one-to-many .* meals.csv .* many-to-one .* animals.csv$/,
    );
    expect(page.url()).toBe(`${url}/#/path?from=keepers.csv&to=animals.csv`);
    await page.getByRole('button', { name: 'Copy SQL' }).press('Enter');
    await textOf(page.locator('#toast')).toContain('Copied');
    expect(await page.evaluate('navigator.clipboard.readText()')).toMatch(
      /FROM "keepers.*JOIN "meals.*JOIN "animals/s,
    );
    await page.getByRole('button', { name: 'Swap' }).click();
    await textOf(page.locator('.path ol')).toMatch(/^animals.csv/);

    await page.goto(`${url}/#/path?from=keepers.csv&to=alone`);
    await page.getByRole('link', { name: 'alone.csv' }).click();
    await textOf(page.locator('main')).toContain('alone.csv joins no table at all');
    write('lake/alone.csv', file({ [MARKUP]: 'keeper' }));
    await textOf(page.locator('.path ol')).toContain(`keeper_id = ${MARKUP}`);
    expect(await page.locator('main img').count()).toBe(0);
  });
});
