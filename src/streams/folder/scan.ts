/** Brings the index in line with folders. Every folder is checked before anything is changed. */
import type { Engine } from '../../operators/engine.js';
import { distinctFolders } from './claim.js';
import { inTurn, type PassOptions, runPass, type ScanOptions, type ScanResult } from './pass.js';
import { NO_TABLES, type Plan, type PlanTarget, planFolder } from './plan.js';
import type { FolderSpec } from './spec.js';
import { type FolderTarget, indexTarget, type Sized } from './target.js';
import { FolderTree, type Listing } from './tree.js';

export type { ScanOptions, ScanResult } from './pass.js';

export function scanFolders(
  engine: Engine,
  folders: readonly FolderSpec[],
  options: ScanOptions = {},
): Promise<ScanResult> {
  return scanInto(indexTarget(engine, options), folders, options);
}

export function scanInto<Values extends Sized>(
  target: FolderTarget<Values>,
  folders: readonly FolderSpec[],
  options: PassOptions,
): Promise<ScanResult> {
  const { ledger } = target;
  return inTurn(ledger, async () => {
    const plans: Plan[] = [];
    for (const folder of await distinctFolders(ledger, folders)) {
      const listing = await new FolderTree(folder.directory, ledger.directory).list();
      plans.push(await planFirst(target, folder, listing, options));
    }
    return runPass(target, plans, options);
  });
}

/** Plans a folder that the user has just named, who should hear if there is nothing in it. */
export async function planFirst(
  target: PlanTarget,
  folder: FolderSpec,
  listing: Listing,
  options: PassOptions,
): Promise<Plan> {
  const plan = await planFolder(target, folder, listing, options.allowEmpty ?? false);
  if (listing.files.length === 0 && plan.drops.length === 0 && plan.rejections.length === 0) {
    options.warned?.(
      folder.directory,
      `the folder ${listing.missing ? 'does not exist' : NO_TABLES}`,
    );
  }
  return plan;
}
