// Plain data on disk, exact to the last bit and with a checksum. docs/checkpoints.md describes the format.
import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { mapFields } from './packing';

export const CHECKPOINT_FORMAT = 1;

const HEAD_BYTES = 128;
const CHECKSUM_BYTES = 32;

/** Node reads, writes and hashes less than 2 GB at a time. */
const PIECE = 2 ** 28;

/** What JSON has no word for. In a list, `null` is a gap. */
const WORDS = new Map<string, unknown>(
  Object.entries({ NaN, Infinity, '-Infinity': -Infinity, '-0': -0, undefined, null: null }),
);

interface Head {
  readonly tn: 'checkpoint';
  readonly format: number;
  /** The length of the JSON that follows. */
  readonly bytes: number;
}

function piecesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array[] {
  return Array.from(
    { length: Math.ceil(byteLength / PIECE) },
    (_, n) => new Uint8Array(buffer, byteOffset + n * PIECE, Math.min(PIECE, byteLength - n * PIECE)),
  );
}

/** The parts of a file. They share the memory of the content's typed arrays. */
export function encodeCheckpoint(content: unknown): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  function encoded(value: unknown): unknown {
    if (Object.is(value, -0)) return { '#': '-0' };
    if (value === undefined || value === null || (typeof value === 'number' && !Number.isFinite(value)))
      return { '#': String(value) };
    if (typeof value !== 'object') return value;
    if (Array.isArray(value)) return value.map(encoded);
    if (!(value instanceof Float64Array || value instanceof Uint8Array)) return mapFields(value, encoded);
    arrays.push(...piecesOf(value));
    return { '#': value instanceof Float64Array ? 'float64' : 'bytes', length: value.length };
  }
  const json = Buffer.from(`${JSON.stringify(encoded(content))}\n`);
  const head: Head = { tn: 'checkpoint', format: CHECKPOINT_FORMAT, bytes: json.length };
  const parts = [Buffer.from(`${JSON.stringify(head).padEnd(HEAD_BYTES - 1)}\n`), json, ...arrays];
  return [...parts, parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest()];
}

function parsed(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw new Error('it is damaged');
  }
}

/** Throws, with the reason in plain words. */
export function readCheckpoint(path: string): unknown {
  const file = openSync(path, 'r');
  const hash = createHash('sha256');
  let left = fstatSync(file).size;
  function next<T extends ArrayBufferView>(bytes: number, make: (bytes: number) => T): T {
    if (!(bytes >= 0 && (left -= bytes) >= 0)) throw new Error('it is cut short');
    const target = make(bytes);
    for (const piece of piecesOf(target)) {
      for (let at = 0, count = 1; at < piece.length && count > 0; at += count)
        count = readSync(file, piece, at, piece.length - at, null);
      hash.update(piece);
    }
    return target;
  }
  function decoded(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) {
      const list: unknown[] = Array(value.length);
      value.forEach((item, k) => item !== null && (list[k] = decoded(item)));
      return list;
    }
    if (!('#' in value)) return mapFields(value, decoded);
    const { '#': word, length } = value as { '#': string; length: number };
    if (word === 'float64') return next(8 * length, () => new Float64Array(length));
    return word === 'bytes' ? next(length, Buffer.alloc) : WORDS.get(word);
  }
  try {
    const head = parsed(next(HEAD_BYTES, Buffer.alloc)) as Head | null;
    if (head?.tn !== 'checkpoint') throw new Error('it is no checkpoint');
    if (head.format !== CHECKPOINT_FORMAT)
      throw new Error(`it has checkpoint format ${head.format}, which this release cannot read`);
    const content = decoded(parsed(next(head.bytes, Buffer.alloc)));
    const checksum = hash.copy().digest();
    if (!checksum.equals(next(CHECKSUM_BYTES, Buffer.alloc)) || left > 0) throw new Error('it is damaged');
    return content;
  } finally {
    closeSync(file);
  }
}
