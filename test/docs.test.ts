import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const filesIn = (folder: string, ending: string) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));
const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const prose = (page: string) => read(page).replace(/^```[\s\S]*?^```/gm, '');
const PAGES = ['README.md', ...filesIn('docs', '.md')];

/** As GitHub makes them: without punctuation, and numbered where a heading repeats. */
function anchorsOf(page: string): Set<string> {
  const anchors = new Set<string>();
  for (const [heading] of prose(page).matchAll(/(?<=^#+ ).+/gm)) {
    const slug = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let count = 1; anchors.has(anchor); count++) anchor = `${slug}-${count}`;
    anchors.add(anchor);
  }
  return anchors;
}

function linksOf(page: string) {
  const text = prose(page).replace(/`[^`\n]*`/g, '');
  return [...text.matchAll(/(?<=\]\()(?![a-z]+:)[^)\s]+/g)].map(([target]) => {
    const [file, anchor] = target.split('#');
    const path = file ? relative(ROOT, join(ROOT, dirname(page), file)) : page;
    return { page, target, path, anchor };
  });
}

test('every relative link and anchor resolves', () => {
  const links = PAGES.flatMap(linksOf);
  const broken = links.filter(
    ({ path, anchor }) =>
      !existsSync(join(ROOT, path)) || (anchor !== undefined && !anchorsOf(path).has(anchor)),
  );
  expect(links.length).toBeGreaterThan(PAGES.length);
  expect(broken.map(({ page, target }) => `${page}: ${target}`)).toEqual([]);
});

test('the README links to every page', () => {
  const linked = new Set(['README.md', ...linksOf('README.md').map(({ path }) => path)]);
  expect(PAGES.filter((page) => !linked.has(page))).toEqual([]);
});

test('every page that the source names exists', () => {
  const sources = [...filesIn('src', '.ts'), ...filesIn('deploy', '.yaml')];
  const named = sources.flatMap((source) => read(source).match(/\bdocs\/[\w-]+\.md/g) ?? []);
  expect(named).toContain('docs/limits.md');
  expect(named.filter((page) => !PAGES.includes(page))).toEqual([]);
});
