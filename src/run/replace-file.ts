import { randomBytes } from 'node:crypto';
import { closeSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** Parts below this size are gathered, since a call for each would cost more than the copy. */
const GATHERED_BYTES = 2 ** 20;

function write(path: string, parts: readonly Uint8Array[], isDurable: boolean): void {
  const file = openSync(path, 'w');
  try {
    let [start, bytes] = [0, 0];
    parts.forEach(({ length }, k) => {
      bytes += length;
      if (k + 1 < parts.length && bytes + parts[k + 1].length < GATHERED_BYTES) return;
      writeFileSync(file, k === start ? parts[k] : Buffer.concat(parts.slice(start, k + 1)));
      [start, bytes] = [k + 1, 0];
    });
    if (isDurable) fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

/**
 * Writes all the files beside their places before the first is put there, so a full disk leaves the old ones. Several
 * machines may share the folder. A durable file has reached the disk before it replaces the last.
 */
export function replaceFiles(files: ReadonlyMap<string, readonly Uint8Array[]>, isDurable = false): void {
  const suffix = `.${randomBytes(6).toString('hex')}.tmp`;
  const begun: string[] = [];
  try {
    for (const [path, parts] of files) {
      mkdirSync(dirname(path), { recursive: true });
      begun.push(path + suffix);
      write(path + suffix, parts, isDurable);
    }
    for (const path of files.keys()) renameSync(path + suffix, path);
  } catch (error) {
    for (const path of begun) rmSync(path, { force: true });
    throw error;
  }
}

export const replaceFile = (path: string, parts: readonly Uint8Array[], isDurable = false): void =>
  replaceFiles(new Map([[path, parts]]), isDurable);

export const replaceJson = (path: string, content: unknown): void =>
  replaceFile(path, [Buffer.from(`${JSON.stringify(content)}\n`)]);
