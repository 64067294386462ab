import { closeSync, mkdirSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type { Mps } from '../../networks/mps';
import type { Result } from '../result';
import { aboutOf, arraysOf } from './arrays';
import type * as Hdf5 from './hdf5';
import { writeNpz } from './npz';
import { tableLines } from './table';

export type ExportFormat = 'csv' | 'npz' | 'hdf5';

const writeHdf5: typeof Hdf5.writeHdf5 = (...given) =>
  (createRequire(__filename)('./hdf5.js') as typeof Hdf5).writeHdf5(...given);

/** Characters that are gathered for one write. */
const BATCH = 2 ** 16;

function writeCsv(path: string, result: Result): void {
  const file = openSync(path, 'w');
  try {
    let batch = '';
    for (const line of tableLines(result)) {
      batch += line;
      if (batch.length < BATCH) continue;
      writeFileSync(file, batch);
      batch = '';
    }
    writeFileSync(file, batch);
  } finally {
    closeSync(file);
  }
}

/** Writes the file whole or not at all. CSV has no place for the state. */
export async function exportResult(
  path: string,
  format: ExportFormat,
  result: Result,
  state: Mps | undefined,
): Promise<void> {
  mkdirSync(dirname(path), { recursive: true });
  const temporary = `${path}.${process.pid}.tmp`;
  // This fails in plain words where the HDF5 library would fail in its own.
  writeFileSync(temporary, '');
  try {
    if (format === 'csv') writeCsv(temporary, result);
    else await (format === 'npz' ? writeNpz : writeHdf5)(temporary, arraysOf(result, state), aboutOf(result, state));
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}
