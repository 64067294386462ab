import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { findNativeKernels } from '../../src/linalg/native';
import { needs } from '../support/tools';

describe('threads that are ended as they start', () => {
  it('leave the process alive', function () {
    const found = findNativeKernels();
    needs(this, !found.kernels && found.reason);
    const script = join(__dirname, 'end-threads.ts');
    const { status, signal, stderr } = spawnSync(process.execPath, ['--require', 'tsx/cjs', script], {
      encoding: 'utf8',
    });
    assert.deepEqual([status, signal], [0, null], stderr);
  });
});
