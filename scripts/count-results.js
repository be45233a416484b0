/** Prints CI's last line from Vitest's JSON report. Usage: count-results.js REPORT FAILED_STEPS */
import { existsSync, readFileSync } from 'node:fs';

const [report, failedSteps] = process.argv.slice(2);
const files = existsSync(report) ? JSON.parse(readFileSync(report, 'utf8')).testResults : [];
const outcomes = files.flatMap(({ status, assertionResults }) => {
  const tests = assertionResults.map((test) => test.status);
  // A file can fail outside its tests: as it loads, or in a hook.
  return status === 'failed' && !tests.includes('failed') ? [...tests, 'failed'] : tests;
});
const count = (wanted) => outcomes.filter((outcome) => outcome === wanted).length;
const skipped = outcomes.length - count('passed') - count('failed');
// A run that failed never reads "0 failed", even if no test is to blame.
const failed = Math.max(count('failed'), Number(failedSteps));
console.log(`${count('passed')} passed, ${failed} failed${skipped ? `, ${skipped} skipped` : ''}`);
