/** Opening a state: its settings are settled, and what they change is worked out. */
import type { Drop } from '../model/batch.js';
import { ColumnFilter } from '../model/column-filter.js';
import { JoinwatchError } from '../model/errors.js';
import {
  DEFAULT_SETTINGS,
  differingSettings,
  resolveSettings,
  type SettingName,
  type Settings,
} from '../model/settings.js';
import { RULES_VERSION } from '../relations/score.js';
import {
  checkHashSettings,
  type Identity,
  newIdentity,
  readIdentity,
  writeIdentity,
} from '../state/identity.js';
import { StateFolder } from '../state/state-folder.js';
import { Store } from '../state/store.js';
import { loadParts, type Parts } from './parts.js';
import type { Job } from './plan.js';

export interface EngineOptions {
  /** The state folder. */
  readonly state: string;
  /** Only those that the user gave. The rest come from the state, then from the defaults. */
  readonly settings?: Partial<Settings>;
  readonly hashKey?: string;
  /** Never makes or changes a state: the given settings are checked, but the stored ones hold. */
  readonly readOnly?: boolean;
  /** False for a writer that has no use for an empty index. */
  readonly create?: boolean;
  /** What another process is told holds the state. */
  readonly holder?: string;
}

export interface Opened {
  readonly parts: Parts;
  readonly identity: Identity;
  /** To be run first. Its commit also stores the settings that call for it. */
  readonly job?: Job;
}

const RELATION_SETTINGS: readonly SettingName[] = [
  'threshold',
  'minDistinct',
  'top',
  'keepCoincidences',
  'mode',
];

export async function openState(options: EngineOptions): Promise<Opened> {
  // A bad setting should leave no folder behind.
  resolveSettings(DEFAULT_SETTINGS, options.settings ?? {});
  if (
    options.hashKey !== undefined &&
    (typeof options.hashKey !== 'string' || options.hashKey === '')
  ) {
    throw new JoinwatchError('invalid-setting', '--hash-key must be text, and not empty');
  }
  const folder = await StateFolder.locate(options.state, options.create ?? !options.readOnly);
  const store = await Store.open(folder, options.holder ?? 'a program that uses joinwatch');
  try {
    return await settle(store, options);
  } catch (error) {
    await store.close();
    throw error;
  }
}

async function settle(
  store: Store,
  { settings: given = {}, hashKey, readOnly }: EngineOptions,
): Promise<Opened> {
  const stored = readIdentity(store);
  const settings = resolveSettings(stored?.settings ?? DEFAULT_SETTINGS, given);
  const previous = stored ?? newIdentity(settings, RULES_VERSION, hashKey);
  if (readOnly)
    return { parts: await loadParts(store, previous.settings, previous.epoch), identity: previous };
  if (stored !== undefined) checkHashSettings(stored, settings, hashKey);
  if (!store.folder.sealed) {
    writeIdentity(store, previous);
    await store.commit();
    await store.folder.seal();
  }
  const identity = { ...previous, settings, rules: RULES_VERSION };
  const parts = await loadParts(store, settings, identity.epoch);
  const changed = differingSettings(previous.settings, settings);
  if (changed.length === 0 && previous.rules === RULES_VERSION) return { parts, identity };
  writeIdentity(store, identity);
  const changes = exclusions(parts);
  const bySettings = changes.length > 0 || changed.some((name) => RELATION_SETTINGS.includes(name));
  const reconsider = bySettings || previous.rules !== RULES_VERSION;
  return {
    parts,
    identity,
    job: { source: '', cause: bySettings ? 'settings' : 'upgrade', changes, reconsider },
  };
}

function exclusions({ settings, catalog, staged }: Parts): Drop[] {
  const filter = new ColumnFilter(settings);
  const columns = Array.from(catalog.columns.values(), ({ table, name }) => ({
    table: table.name,
    column: name,
  }));
  return [
    ...[...catalog.tables.keys()]
      .filter((table) => !filter.keepsTable(table))
      .map((table): Drop => ({ op: 'drop', table })),
    ...[...columns, ...staged.all()]
      .filter(({ table, column }) => !filter.keepsColumn(table, column))
      .map(({ table, column }): Drop => ({ op: 'drop', table, column })),
  ];
}
