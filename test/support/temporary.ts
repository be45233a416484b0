import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, onTestFinished } from 'vitest';

const remaining = new Set<string>();

function remove(directory: string): void {
  rmSync(directory, { recursive: true, force: true, maxRetries: 3 });
  remaining.delete(directory);
}

// Each test file loads this module afresh, so the hook belongs to that file.
afterAll(() => remaining.forEach(remove));

/** A new, empty folder, removed when the running test ends or, outside a test, when the file does. */
export function temporaryDirectory(): string {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), 'joinwatch-')));
  remaining.add(directory);
  try {
    onTestFinished(() => remove(directory));
  } catch {
    // No test is running.
  }
  return directory;
}
