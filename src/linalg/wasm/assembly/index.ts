/**
 * What the module exports; `../exports.ts` has the same list for the host. Matrices cross row by row without gaps.
 * These functions leave their scratch memory allocated, since the host resets it before each call.
 */
export { gramFactor } from './cholesky';
export { eig } from './eig';
export { eigh } from './eigh';
export { qr } from './qr';
export { solve } from './solve';
export { scratchFrom } from './stack';
export { runSteps, surveySteps } from './steps';
export { svd } from './svd';
export { axpyReal, dotReal, scaleReal } from './vector';

/** The first address after the module's own data. */
export function firstFree(): usize {
  return __heap_base;
}
