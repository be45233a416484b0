/** Public data sets for tests. They are not part of the project, so suites skip without them. */
import { sharedData, sharedDataRequirement } from '../../bench/support/shared-data.js';
import { describeRequiring } from './requirements.js';

export { sharedData };

/** A suite that reads a data set. Call `sharedData(dataSet)` in its tests or hooks for the folder. */
export function describeWithData(dataSet: string, name: string, suite: () => void): void {
  describeRequiring(sharedDataRequirement(dataSet), name, suite);
}
