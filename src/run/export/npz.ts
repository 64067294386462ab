// NumPy's .npz: a zip of .npy files, none of which needs pickle.
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { Zip, ZipDeflate } from 'fflate';
import type { NamedArray } from './arrays';

/** A plain zip has 32 bits for an offset and 16 for the count of its files. */
const MOST_BYTES = 2 ** 32 - 2 ** 24;
const MOST_FILES = 2 ** 16 - 1;

/** The entries of a .npy file begin at a multiple of this. */
const ALIGNMENT = 64;

function npyHeader(type: string, shape: readonly number[]): Uint8Array {
  const magic = Buffer.from('\x93NUMPY\x01\x00\x00\x00', 'latin1');
  const text = `{'descr': '${type}', 'fortran_order': False, 'shape': (${shape.map((n) => `${n},`).join(' ')}), }`;
  const length = ALIGNMENT * Math.ceil((magic.length + text.length + 1) / ALIGNMENT) - magic.length;
  magic.writeUInt16LE(length, 8);
  return Buffer.concat([magic, Buffer.from(`${text.padEnd(length - 1)}\n`)]);
}

export function writeNpz(path: string, arrays: Iterable<NamedArray>, about: string): void {
  const file = openSync(path, 'w');
  let [written, count] = [0, 0];
  const zip = new Zip((error, chunk) => {
    if (error) throw error;
    writeFileSync(file, chunk);
    written += chunk.length;
  });
  const add = (name: string, type: string, shape: readonly number[], data: Float64Array | Uint32Array): void => {
    if (written + data.byteLength > MOST_BYTES || ++count > MOST_FILES)
      throw new Error('it is more than an .npz file can hold; export it as HDF5, or leave out the state');
    // Doubles hardly compress. What does is the zeros between blocks, and the fastest level finds those.
    const entry = new ZipDeflate(`${name}.npy`, { level: 1 });
    zip.add(entry);
    entry.push(npyHeader(type, shape));
    entry.push(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), true);
  };
  try {
    const characters = Uint32Array.from(about, (character) => character.codePointAt(0)!);
    add('about', `<U${characters.length}`, [], characters);
    for (const { group, name, dims, complex, data } of arrays)
      add(`${group}/${name}`, complex ? '<c16' : '<f8', dims, data);
    zip.end();
  } finally {
    closeSync(file);
  }
}
