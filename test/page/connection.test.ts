import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { clique, FRUIT } from '../cli/workspace.js';
import { describePage, openPage, startWatch, textOf } from './browser.js';

const FRUIT_FILE = `fruit\n${FRUIT.join('\n')}\n`;

/** Serves `target` below /tools/joinwatch/, as docs/page.md asks of a proxy. */
async function proxyTo(target) {
  const server = createServer(
    ({ url, method, headers: { host, origin, ...headers } }, response) => {
      const [, path] = url.split('/tools/joinwatch/');
      if (path === undefined) return void response.writeHead(404).end();
      const forwarded = request(`${target}/${path}`, { method, headers }, (answer) => {
        answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      });
      response.req.pipe(forwarded.on('error', () => response.destroy()));
    },
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/tools/joinwatch/`;
}

describePage('the page and its service', () => {
  test('behind a path prefix, it asks for the token and puts it in no address', async () => {
    const watch = await startWatch({}, ['--token', 'open-sesame']);
    const page = await openPage(await proxyTo(watch.url));
    const addresses = [];
    page.on('request', (sent) => addresses.push(sent.url()));
    await page.getByLabel('Token', { exact: true }).fill('wrong');
    await page.keyboard.press('Enter');
    await textOf(page.getByRole('dialog')).toContain('That token is wrong');
    expect(await page.content()).not.toContain('orders.csv');
    await page.keyboard.type('open-sesame');
    await page.keyboard.press('Enter');
    await textOf(page.locator('main')).toContain('orders.csv');
    await page.reload();
    await textOf(page.locator('#connection')).toBe('Live');
    await page.getByRole('link', { name: 'Search', exact: true }).click();
    await page.getByRole('link', { name: 'orders.csv' }).click();
    await page.getByRole('button', { name: 'Pin table' }).click();
    await textOf(page.locator('#toast')).toContain('Pinned');
    expect([...addresses, page.url()].join()).not.toContain('sesame');
    expect(addresses.filter((address) => !address.includes('/tools/joinwatch/'))).toEqual([]);
  });

  test('the feed resumes after a restart, and starts again on a new state', async () => {
    const watch = await startWatch({ 'a.csv': FRUIT_FILE });
    const page = await openPage(`${watch.url}/#/feed`);
    const rows = page.locator('.events li');
    const agrees = async () => {
      const { length } = await watch.json(['events']);
      await expect.poll(() => rows.count(), { timeout: 60_000 }).toBe(length);
    };
    await agrees();
    await watch.stop();
    await textOf(page.locator('#connection')).toBe('Reconnecting');
    await page.getByRole('link', { name: 'Pins' }).click();
    await textOf(page.getByRole('alert')).toContain('The service cannot be reached');
    watch.write('lake/b.csv', FRUIT_FILE);
    await watch.startAgain();
    await textOf(page.locator('main')).toContain('Ignored pairs');
    await page.goBack();
    await textOf(rows).toContain('added b.csv fruit → a.csv fruit');
    await agrees();
    await watch.stop();
    rmSync(join(watch.cwd, '.joinwatch'), { recursive: true });
    rmSync(join(watch.cwd, 'lake/b.csv'));
    await watch.startAgain();
    await textOf(rows).not.toContain('b.csv');
    await agrees();
  });

  test('over 100,000 events are all counted, in a few rows, and wait while it is paused', async () => {
    const watch = await startWatch({}, ['--top', '0', '--retain-events', '200000']);
    const page = await openPage(`${watch.url}/#/feed`);
    await textOf(page.locator('main')).toContain('First load');
    await page.getByRole('button', { name: 'Pause' }).click();
    expect((await watch.run(['apply'], { input: clique(317) })).status).toBe(0);
    await textOf(page.getByRole('button', { name: 'Resume' })).toBe('Resume (100,172 new)');
    expect(await page.locator('main').innerText()).not.toContain('fruit');
    await page.getByRole('button', { name: 'Resume' }).click();
    await textOf(page.locator('main')).toContain('fruit');
    expect(await page.locator('.events li').count()).toBeLessThan(50);
  });
});
