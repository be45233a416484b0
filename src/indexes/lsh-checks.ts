/** What both LSH indexes ask of their arguments. Each checks before it changes anything. */
import { JoinwatchError } from '../model/errors.js';
import { LIMITS } from '../model/limits.js';

const MAX_SIGNATURE_LENGTH = 1024;

export function checkSignatureLength(signatureLength: number): void {
  if (isWhole(signatureLength, 1, MAX_SIGNATURE_LENGTH)) return;
  const message = `signatureLength must be a whole number from 1 to ${MAX_SIGNATURE_LENGTH}`;
  throw new JoinwatchError('invalid-setting', message);
}

export function checkKey(key: number): void {
  if (isWhole(key, 0, LIMITS.columns)) return;
  throw new RangeError(`a key must be a whole number from 0 to ${LIMITS.columns}`);
}

export function checkSketch(signature: Uint32Array, length: number, cardinality: number): void {
  if (signature.length !== length) {
    throw new RangeError(`a signature must have ${length} numbers, not ${signature.length}`);
  }
  if (!Number.isFinite(cardinality) || cardinality < 0) {
    throw new RangeError('a cardinality must be a finite number from 0 up');
  }
}

export function isWhole(value: number, least: number, most: number): boolean {
  return Number.isInteger(value) && value >= least && value <= most;
}
