// What a program reads and writes, and in which waves its steps can run. Lengths are in doubles.
import type { Operand, Program, Step } from '../program';

/** The part of a buffer that a program touches. Each renewal of the scratch buffer is a region of its own. */
export interface Region {
  /** None for scratch. */
  readonly array: Float64Array | undefined;
  start: number;
  end: number;
  /** The last waves that do so, or -1. */
  read: number;
  written: number;
  /** Where `start` lies on the device. */
  at: number;
}

export interface Access {
  readonly region: Region;
  readonly offset: number;
  readonly stride: number;
  readonly op: Operand['op'];
}

export interface PlacedStep extends Omit<Step, 'a' | 'b' | 'c'> {
  readonly a: Access | null;
  readonly b: Access | null;
  readonly c: Access;
}

export interface Survey {
  readonly regions: readonly Region[];
  /** No step reads a region that another step of its wave writes. */
  readonly waves: readonly (readonly PlacedStep[])[];
}

export const lengthOf = ({ start, end }: Region): number => end - start;

export const addressOf = ({ region, offset }: Access): number => region.at + offset - region.start;

function overlap(x: Region, y: Region): boolean {
  if (x === y || !x.array || x.array.buffer !== y.array?.buffer) return false;
  const shift = (x.array.byteOffset - y.array.byteOffset) / 8;
  return x.start + shift < y.end && y.start < x.end + shift;
}

/** Undefined if a buffer that is written shares its memory with another. */
export function survey(program: Program, buffers: readonly Float64Array[], width: number): Survey | undefined {
  const regions: Region[] = [];
  const current: (Region | undefined)[] = [];
  const access = ({ buffer, offset, stride, op }: Operand, rows: number, cols: number): Access => {
    if (!current[buffer]) {
      const array = buffer === program.scratch ? undefined : buffers[buffer];
      regions.push((current[buffer] = { array, start: Infinity, end: 0, read: -1, written: -1, at: 0 }));
    }
    const region = current[buffer];
    const extent = op === 'N' ? (rows - 1) * stride + cols : (cols - 1) * stride + rows;
    region.start = Math.min(region.start, width * offset);
    region.end = Math.max(region.end, width * (offset + extent));
    return { region, offset: width * offset, stride: width * stride, op };
  };
  const renewals = new Set(program.renewals);
  const waves: PlacedStep[][] = [];
  program.steps.forEach((step, index) => {
    if (renewals.has(index)) current[program.scratch] = undefined;
    const { m, n, k } = step;
    const [a, b, c] = [
      step.a && access(step.a, m, step.b ? k : n),
      step.b && access(step.b, k, n),
      access(step.c, m, n),
    ];
    const sources = [a, b].flatMap((source) => source?.region ?? []);
    const wave = Math.max(c.region.written, c.region.read + 1, ...sources.map(({ written }) => written + 1));
    for (const source of sources) source.read = Math.max(source.read, wave);
    c.region.written = wave;
    (waves[wave] ??= []).push({ ...step, a, b, c });
  });
  const outer = regions.filter(({ array }) => array);
  return outer.some((x) => x.written >= 0 && outer.some((y) => overlap(x, y))) ? undefined : { regions, waves };
}
