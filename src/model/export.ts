/** What a user can ask of an export. */
import { JoinwatchError } from './errors.js';
import { KINDS } from './relation.js';

export const EXPORT_FORMATS = ['datahub', 'openmetadata', 'dbt', 'sql', 'mermaid', 'csv'] as const;
export const KIND_CHOICES = [...KINDS, 'any'] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];
export type KindChoice = (typeof KIND_CHOICES)[number];

export interface Selection {
  readonly kind?: KindChoice;
  readonly minScore?: number;
}

export function checkFormat(format: string | undefined): ExportFormat {
  return choose(EXPORT_FORMATS, format, '--format');
}

/** `prefix` is what the two flags start with. */
export function checkSelection(
  kind: string | undefined,
  minScore: number | undefined,
  prefix = '--',
): Selection {
  if (minScore !== undefined && !(minScore >= 0 && minScore <= 1))
    throw new JoinwatchError('invalid-setting', `${prefix}min-score must be from 0 to 1`);
  return {
    kind: kind === undefined ? kind : choose(KIND_CHOICES, kind, `${prefix}kind`),
    minScore,
  };
}

function choose<Choice>(choices: readonly Choice[], given: unknown, flag: string): Choice {
  if (choices.includes(given as Choice)) return given as Choice;
  throw new JoinwatchError('invalid-setting', `${flag} must be one of ${choices.join(', ')}`);
}
