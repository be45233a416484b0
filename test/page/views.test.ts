import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describePage, MARKUP, openPage, startWatch, textOf } from './browser.js';

const TREES = ['ash', 'beech', 'cedar', 'elm', 'fir', 'hazel', 'larch', 'maple', 'oak', 'yew'];
const csv = (name, values) => `${name}\n${values.join('\n')}\n`;
const FOREST = {
  'trees.csv': csv('tree', TREES),
  'plots.csv': csv(
    'tree',
    [...TREES, ...TREES].slice(1, 19).filter((tree) => tree !== 'ash'),
  ),
};

async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.dispatchEvent('main', 'dragover', { dataTransfer });
  await page.dispatchEvent('main', 'drop', { dataTransfer });
}

describePage('the views of the page', () => {
  test('an edit of a file appears in the feed and in the view of its table', async () => {
    const watch = await startWatch({ 'trees.csv': FOREST['trees.csv'] });
    const feed = (await openPage(`${watch.url}/#/feed?name=tree`)).locator('main');
    const table = (await openPage(`${watch.url}/#/table?name=trees.csv`)).locator('main');
    await textOf(feed).toContain('No recent event fits');
    await textOf(table).toContain('0 relations');
    watch.write('lake/plots.csv', FOREST['plots.csv']);
    await textOf(feed).toMatch(/Data changed.* added plots.csv tree → trees.csv tree/);
    await textOf(table).toMatch(/Pointed at by 1.* plots.csv tree tree .* 9 of 9 100%/);
    watch.write('lake/plots.csv', csv('tree', [...TREES.slice(5), 'a', 'b', 'c', 'd', 'e']));
    await textOf(feed).toContain('removed plots.csv tree → trees.csv tree only 50% found');
    rmSync(join(watch.cwd, 'lake/trees.csv'));
    await textOf(table).toContain('The index has no such table');
  });

  test('markup in a name is text in every view', async () => {
    const name = `${MARKUP} &#?%.csv`;
    const watch = await startWatch({
      [name]: csv(MARKUP, TREES),
      'plots.csv': FOREST['plots.csv'].replace('tree', MARKUP),
    });
    const [from, to] = ['plots.csv', name].map((table) => ({ table, column: MARKUP }));
    await fetch(`${watch.url}/api/v1/decisions`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ action: 'pin', from, to }),
    });
    const page = await openPage(watch.url);
    const isText = async (selector) => {
      await textOf(page.locator(selector)).toContain(MARKUP);
      expect(await page.locator('img').count()).toBe(1);
    };
    const visit = async (route, parameters, selector) => {
      await page.goto(`${watch.url}/#/${route}?${new URLSearchParams(parameters)}`);
      await isText(selector);
    };
    await isText('.hubs .column');
    await page.locator('.hubs').getByRole('link', { name: MARKUP }).first().click();
    await isText('.columns');
    expect(await page.locator('h1').innerText()).toContain(name);
    await page.locator('.toggle').first().click();
    await isText('.sql');
    await visit('feed', { name: MARKUP }, '.events .column');
    await visit('pins', {}, '.decisions .column');
    await visit('search', { name: 'onerror' }, '.names .column');
    await visit('search', from, '.relation');
    await visit('table', { name: MARKUP }, '.state');
    await visit('graph', { table: name }, 'main .column');
    await visit('path', { from: 'plots.csv', to: name }, '.sql');
    await page.goto(`${watch.url}/#/search?by=values`);
    await page.getByLabel('Values, one a line').fill([...TREES, MARKUP].join('\n'));
    await page.getByRole('button', { name: 'Search' }).click();
    await isText('.relation .column');
    await drop(page, `${MARKUP}.csv`, csv(MARKUP, TREES));
    await isText('.card h2');
    await drop(page, MARKUP, '');
    await isText('.failed');
    await page.getByRole('combobox').fill(MARKUP);
    await isText('[role=option] .name');
  });

  test('the keyboard alone finds a table, copies SQL, ignores a relation and undoes that', async () => {
    const watch = await startWatch();
    const permissions = ['clipboard-read', 'clipboard-write'];
    const page = await openPage(watch.url, { permissions });
    const main = page.locator('main');
    const press = async (label, key = 'Tab') => {
      const focused = () =>
        page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
      for (let tabs = 0; tabs < 60 && !(await focused()).startsWith(label); tabs++)
        await page.keyboard.press(key);
      expect(await focused()).toContain(label);
      await page.keyboard.press('Enter');
    };
    await textOf(main).toContain('Start here');
    await page.keyboard.type('/ORD');
    await page.keyboard.press('Enter');
    await textOf(main).toContain('Points to');
    await press('Details of customer_id to customers.csv');
    await textOf(page.locator('.sql')).toContain('JOIN');
    const [{ why }] = (await watch.json(['relations', 'orders.csv', '--explain'])).filter(
      ({ from }) => from.column === 'customer_id',
    );
    expect(await page.locator('.why').innerText()).toBe(why);
    const shared = await openPage(page.url());
    await textOf(shared.locator('.why')).toBe(why);
    await press('Copy SQL');
    await textOf(page.locator('#toast')).toContain('Copied');
    expect(await page.evaluate(() => navigator.clipboard.readText())).toMatch(
      /JOIN "customers.csv".*"customer_id" = .*"id"/s,
    );
    const keys = async () =>
      (await watch.json(['relations'])).filter(({ from }) => from.column === 'customer_id');
    await press('Ignore', 'Shift+Tab');
    await textOf(page.locator('#toast')).toContain('Ignored: 1 relation removed');
    await textOf(shared.locator('.decisions')).toContain('orders.csv customer_id customers.csv id');
    expect(await keys()).toEqual([]);
    await page.keyboard.press('Enter');
    await textOf(page.locator('#toast')).toContain('No longer ignored: 1 relation added');
    expect(await keys()).toHaveLength(1);
  });

  test('a table and a pair are pinned, listed and unpinned', async () => {
    const watch = await startWatch({
      'a.csv': csv('wheels', [2, 3, 3, 4]),
      'b.csv': csv('doors', [1, 2, 3, 4, 5, 5]),
    });
    const page = await openPage(`${watch.url}/#/table?name=orders.csv`);
    await page.getByRole('button', { name: 'Pin table' }).click();
    await textOf(page.locator('h1')).toContain('pinned');
    await page.getByRole('link', { name: 'Pins' }).click();
    for (const [side, table, column] of [
      ['From', 'a.csv', 'wheels'],
      ['To', 'b.csv', 'doors'],
    ]) {
      await page.getByRole('combobox', { name: `${side} table` }).fill(table);
      await page.keyboard.press('Enter');
      await page.getByLabel(`${side} column`).selectOption({ label: column });
    }
    await page.getByRole('button', { name: 'Pin pair' }).click();
    await textOf(page.locator('#toast')).toContain('Pinned: 1 relation added');
    await page.getByRole('button', { name: 'Unpin table' }).click();
    await textOf(page.locator('.decisions')).toBe('From To a.csv wheels b.csv doors Unpin');
  });

  test('pasted values and files find their columns, and reach no address', async () => {
    const watch = await startWatch(FOREST);
    const page = await openPage(`${watch.url}/#/search?by=values`, {
      viewport: { width: 375, height: 700 },
    });
    const addresses = [];
    page.on('request', (request) => addresses.push(request.url()));
    const first = page.locator('.relation').first();
    await page.getByLabel('Values, one a line').fill(`${TREES.join(', ')}, Baobab`);
    await page.keyboard.press('Control+Enter');
    await textOf(first).toMatch(/trees.csv tree .* 10 of 11/);
    addresses.push(page.url());
    await drop(page, 'mine.jsonl', TREES.map((tree) => JSON.stringify({ tree })).join('\n'));
    await textOf(page.locator('.card')).toMatch(/mine.jsonl 1 column.* trees.csv tree .* 10 of 10/);
    const chooser = page.waitForEvent('filechooser');
    await page.getByRole('button', { name: 'Choose a file' }).click();
    const buffer = readFileSync(join(watch.cwd, 'lake/orders.csv'));
    await (await chooser).setFiles({ name: 'new orders.csv', mimeType: 'text/csv', buffer });
    await textOf(page.locator('.relation')).toContain('customer_id customers.csv id');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
    await drop(page, 'broken.parquet', 'not Parquet');
    await textOf(page.getByRole('alert')).toMatch(/broken.parquet: /);
    expect([...addresses, page.url()].join()).not.toMatch(/baobab|larch/i);
  });
});
