// Preloaded into a run: times every call into BLAS and LAPACK, and counts the operations of the matrix products.
/* global require, performance */
// eslint-disable-next-line @typescript-eslint/no-require-imports -- the run must find this module in the same cache
const koffi = require('koffi');

/** An operation in single precision counts as half, since BLAS does twice as many of them. */
const WEIGHTS = { d: 2, z: 8, s: 1, c: 4 };

let [milliseconds, operations] = [0, 0];

function timed(name, routine) {
  const weight = WEIGHTS[/(.)gemm/.exec(name)?.[1]] ?? 0;
  return (...args) => {
    if (weight > 0) operations += weight * args[3] * args[4] * args[5];
    const start = performance.now();
    const answer = routine(...args);
    milliseconds += performance.now() - start;
    return answer;
  };
}

function load(path) {
  const library = koffi.load(path);
  return { func: (name, ...types) => timed(name, library.func(name, ...types)) };
}

require.cache[require.resolve('koffi')].exports = { address: koffi.address, load };
process.on('exit', () => console.error(`blas ${milliseconds / 1000} ${operations}`));
