import type { IndexStatus } from '../../model/status.js';
import { countOf } from './text.js';

export function describeIndex({ tables, columns, relations }: IndexStatus): string {
  const sizes = `${countOf(tables, 'table')}, ${countOf(columns, 'column')}`;
  return `The index has ${sizes} and ${countOf(relations, 'relation')}.`;
}
