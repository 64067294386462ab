import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** Far above any written model; a larger file is a mistake. */
const LARGEST_FILE = 16 * 2 ** 20;

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** A file that cannot be read as text. */
export class UnreadableFile extends Error {}

/** UTF-8, or UTF-16 as Windows shells write it. */
export function readText(path: string): string {
  let bytes: Buffer;
  try {
    if (statSync(path).size > LARGEST_FILE) throw new Error(`it is larger than ${LARGEST_FILE / 2 ** 20} MB`);
    bytes = readFileSync(path);
  } catch (error) {
    const plain: Record<string, string> = {
      ENOENT: 'there is no such file',
      EISDIR: 'it is a folder',
      EACCES: 'permission is denied',
    };
    throw new UnreadableFile(
      `${path}: cannot be read: ${plain[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error)}`,
    );
  }
  const [first, second] = bytes;
  const encoding =
    (first === 0xff && second === 0xfe) || second === 0
      ? 'utf-16le'
      : (first === 0xfe && second === 0xff) || first === 0
        ? 'utf-16be'
        : 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}

/** A reader sees the old file or the new one, never a part. */
export function writeWhole(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true });
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(temporary, content);
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}
