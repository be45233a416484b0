/** The page in Debian's Chromium, served by the real `watch`. */
import { existsSync } from 'node:fs';
import { type Browser, type BrowserContextOptions, chromium, type Locator } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { workspace } from '../cli/workspace.js';
import { describeRequiring } from '../support/requirements.js';

const CHROMIUM = process.env.CHROMIUM ?? '/usr/bin/chromium';
const WAIT_MILLISECONDS = 60_000;

export const MARKUP = '<img src=x onerror=alert(1)>';

let browser: Browser;

/** A suite whose tests share one browser. */
export function describePage(name: string, suite: () => void): void {
  const needs = `Chromium at ${CHROMIUM}, or where $CHROMIUM says`;
  describeRequiring({ met: existsSync(CHROMIUM), needs }, name, () => {
    beforeAll(async () => {
      browser = await chromium.launch({ executablePath: CHROMIUM });
    });
    afterAll(() => browser?.close());
    suite();
  });
}

/** Watches a copy of examples/lake, with `files` added to it. */
export async function startWatch(files: Record<string, string> = {}, args: string[] = []) {
  const space = workspace();
  for (const [name, text] of Object.entries(files)) space.write(`lake/${name}`, text);
  const start = async (more: string[] = []) => {
    const watch = space.start(['watch', 'lake', ...args, ...more]);
    await watch.until('stderr', 'Watching');
    return { ...watch, url: (/http:\/\/[\d.]+:\d+/.exec(watch.output.stderr) as string[])[0] };
  };
  let running = await start();
  const { url } = running;
  return {
    ...space,
    url,
    async stop() {
      running.child.kill('SIGTERM');
      await running.exited;
    },
    /** On the same port. */
    async startAgain() {
      running = await start(['--port', new URL(url).port]);
    },
  };
}

/** The test fails if the page throws, breaks its policy, opens an alert or calls another origin. */
export async function openPage(url: string, options: BrowserContextOptions = {}) {
  const context = await browser.newContext(options);
  context.setDefaultTimeout(WAIT_MILLISECONDS);
  const page = await context.newPage();
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(`alert: ${dialog.message()}`) && dialog.dismiss());
  page.on('console', (message) => {
    if (/Content.Security.Policy|Trusted/i.test(message.text())) faults.push(message.text());
  });
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) faults.push(request.url());
  });
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** Waits for the text, as in `await textOf(page.locator('main')).toContain('orders.csv')`. */
export function textOf(locator: Locator) {
  const read = async () => (await locator.allInnerTexts()).join('\n').replace(/\s+/g, ' ');
  return expect.poll(read, { timeout: WAIT_MILLISECONDS });
}
