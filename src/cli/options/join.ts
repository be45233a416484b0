/** The options of `join`. */
import {
  ALGORITHMS,
  DEFAULT_MIN_SIMILARITY,
  DEFAULT_Q,
  MEASURES,
} from '../../joins/similarity/options.js';
import type { OptionSpec } from './table.js';

const commands = ['join'];

export const JOIN_OPTIONS = {
  on: {
    type: 'patterns',
    argument: 'left=right',
    help: 'the columns to join on, or one name that both have; repeat it for a composite key',
    commands,
  },
  fuzzy: {
    type: 'switch',
    help: 'let Auto-Join pair rows that are only alike (the default); --no-fuzzy stops it',
    commands,
  },
  similarity: {
    type: 'text',
    argument: 'measure',
    help: `pair all similar rows, by ${MEASURES.join(', ')}`,
    commands,
  },
  minSimilarity: {
    type: 'number',
    argument: 'share',
    help: `least similarity of a pair (default ${DEFAULT_MIN_SIMILARITY}, or none with --max-distance)`,
    commands,
  },
  maxDistance: {
    type: 'number',
    argument: 'count',
    help: 'for edit and hamming: greatest distance of a pair',
    commands,
  },
  tokens: {
    type: 'text',
    argument: 'words|qgrams',
    help: 'what a key is split into (default words, or characters for edit)',
    commands,
  },
  q: {
    type: 'number',
    argument: 'length',
    help: `compare q-grams of this length (default ${DEFAULT_Q})`,
    commands,
  },
  algorithm: {
    type: 'text',
    argument: 'name',
    help: `of a similarity join: ${ALGORITHMS.join(', ')} (default auto)`,
    commands,
  },
  approximate: {
    type: 'switch',
    help: 'find similar rows by LSH, which can miss some pairs',
    commands,
  },
  keepFormulas: {
    type: 'switch',
    help: "write cells that a spreadsheet would run as they are, with no ' in front",
    commands,
  },
} as const satisfies Record<string, OptionSpec>;
