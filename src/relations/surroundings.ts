import type { ColumnName } from '../model/relation.js';
import type { Decisions } from './decisions.js';
import type { Finder } from './finder.js';
import type { Profile } from './profile.js';
import type { Profiles } from './profiles.js';
import type { RuleSettings } from './rules.js';

/** All that relations are worked out from. */
export interface Surroundings {
  readonly profiles: Profiles;
  readonly finder: Finder;
  readonly decisions: Decisions;
  readonly settings: RuleSettings;
  named(name: ColumnName): Profile | undefined;
}
