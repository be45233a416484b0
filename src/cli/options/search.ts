/** The options of `search`, two of which `unionable` has too. */
import { DEFAULT_K, SEARCH_METHODS } from '../../model/search.js';
import type { OptionSpec } from './table.js';

const commands = ['search'];

export const SEARCH_OPTIONS = {
  column: {
    type: 'name',
    argument: 'name',
    help: 'the column to search by; without it, every column is, and tables are ranked',
    commands,
  },
  table: {
    type: 'name',
    argument: 'name',
    help: 'search by an indexed table',
    commands: [...commands, 'unionable'],
  },
  values: {
    type: 'list',
    argument: 'a,b,...',
    help: 'search by these values; - reads one a line from standard input',
    commands,
  },
  sketch: {
    type: 'path',
    argument: 'file',
    help: "search by the bytes that the library's sketchOf gave",
    commands,
  },
  k: {
    type: 'number',
    argument: 'count',
    help: `most results (default ${DEFAULT_K}, or all if a search has a minimum)`,
    commands: [...commands, 'unionable'],
  },
  minContainment: {
    type: 'number',
    argument: 'share',
    help: "least share of the query's distinct values that a result must have",
    commands,
  },
  minJaccard: {
    type: 'number',
    argument: 'share',
    help: 'least Jaccard similarity of a result',
    commands,
  },
  method: {
    type: 'text',
    argument: 'name',
    help: `${SEARCH_METHODS.join(', ')} (default josie, the exact one; lazo for a sketch)`,
    commands,
  },
  verify: { type: 'switch', help: 'check estimates against the stored values', commands },
  explain: {
    type: 'switch',
    help: 'say why each relation scored as it did; a search also tells its work on standard error',
    commands: [...commands, 'relations'],
  },
} as const satisfies Record<string, OptionSpec>;
