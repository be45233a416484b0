import { expect, test } from 'vitest';
import { describePage, MARKUP, openPage, startWatch, textOf } from './browser.js';

const rows = 'North,cat\nSouth,dog\nEast,parrot\n';

describePage('unionable tables on the page', () => {
  test('they follow the index, fail on their own, stay text and lead to their tables', async () => {
    const watch = await startWatch({ 'visits.csv': `clinic,species\n${rows}` });
    const page = await openPage(`${watch.url}/#/table?name=visits.csv`);
    const card = page.locator('section', { hasText: 'Stacks with' });
    await textOf(card).toContain('No other table has enough columns');
    watch.write(`lake/${MARKUP}.csv`, `clinic,${MARKUP}\n${rows}`);
    await textOf(card).toContain(MARKUP);
    await page.route('**/unionable', (route) => route.abort());
    await page.reload();
    await textOf(card).toContain('cannot be reached');
    await textOf(page.locator('.columns')).toContain('species');
    await card.getByRole('button', { name: 'Try again' }).focus();
    await page.unroute('**/unionable');
    await page.keyboard.press('Enter');
    await textOf(card).toContain(`${MARKUP}.csv clinic species → ${MARKUP}`);
    expect(await card.locator('img').count()).toBe(0);
    await card.getByRole('link').focus();
    await page.keyboard.press('Enter');
    await textOf(page.locator('h1')).toContain(MARKUP);
    await textOf(card).toContain(`visits.csv ${MARKUP} → species clinic`);
  });
});
