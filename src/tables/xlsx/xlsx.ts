/** The workbook reader and its libraries are loaded when the first such file is read. */
import { basename } from 'node:path';
import type { Format } from '../format.js';

export const xlsxFormat: Format = async (path, context) => {
  const { readXlsx } = await import('./xlsx-format.js');
  return readXlsx(path, context);
};

/** Excel keeps one beside each workbook that it has open. */
export function isLockFile(path: string): boolean {
  return /^~\$.*\.xlsx$/is.test(basename(path));
}
