/** What a state is: its epoch, and the settings and rules under which its contents were made. */
import { randomBytes, scryptSync } from 'node:crypto';
import { JoinwatchError } from '../model/errors.js';
import { DEFAULT_SETTINGS, differingSettings, flagOf, type Settings } from '../model/settings.js';
import { decodeJson, encodeJson } from './encoding.js';
import { KEYS } from './keys.js';
import { checkVersion, damaged, FORMAT_VERSION } from './state-folder.js';
import type { Store } from './store.js';

export interface Identity {
  readonly format: number;
  readonly epoch: string;
  readonly settings: Settings;
  /** The version of the coincidence, score and kind rules that judged the stored relations. */
  readonly rules: number;
  /** `salt:digest` of the secret hash key, if there is one. The key itself is never stored. */
  readonly keyCheck?: string;
}

export function newIdentity(
  settings: Settings,
  rules: number,
  hashKey: string | undefined,
): Identity {
  const keyCheck =
    hashKey === undefined ? undefined : keyCheckOf(hashKey, randomBytes(8).toString('hex'));
  return {
    format: FORMAT_VERSION,
    epoch: newEpoch(),
    settings,
    rules,
    keyCheck,
  };
}

export function newEpoch(): string {
  return randomBytes(8).toString('hex');
}

export function readIdentity(store: Store): Identity | undefined {
  const bytes = store.committed(KEYS.identity);
  if (bytes === undefined) {
    if (store.folder.sealed) throw damaged(store.folder.path, 'its settings are missing');
    return undefined;
  }
  const identity = decodeJson<Identity>(bytes);
  checkVersion(store.folder.path, identity.format);
  return { ...identity, settings: { ...DEFAULT_SETTINGS, ...identity.settings } };
}

export function writeIdentity(store: Store, identity: Identity): void {
  store.set(KEYS.identity, encodeJson(identity));
}

/** Refuses settings under which the same cell would get another hash than it has in the state. */
export function checkHashSettings(
  stored: Identity,
  settings: Settings,
  hashKey: string | undefined,
): void {
  const conflicts = differingSettings(stored.settings, settings)
    .filter((name) => name === 'caseSensitive' || name === 'missing')
    .map(
      (name) =>
        `${flagOf(name)} is ${JSON.stringify(settings[name])} but was ${JSON.stringify(stored.settings[name])}`,
    );
  if (stored.keyCheck === undefined) {
    if (hashKey !== undefined) conflicts.push('--hash-key is given but was not');
  } else if (hashKey === undefined) conflicts.push('--hash-key is not given but was');
  else if (keyCheckOf(hashKey, stored.keyCheck.split(':')[0]) !== stored.keyCheck) {
    conflicts.push('--hash-key is not what it was');
  }
  if (conflicts.length === 0) return;
  throw new JoinwatchError(
    'settings-conflict',
    `${conflicts.join(', and ')} when this state was made; its stored hashes depend on that, so keep the setting or use a new --state`,
  );
}

function keyCheckOf(hashKey: string, salt: string): string {
  return `${salt}:${scryptSync(hashKey, salt, 16).toString('hex')}`;
}
