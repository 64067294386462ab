import { complex, ONE } from '../../src/linalg/complex';
import { widthOf } from '../../src/linalg/matrix';
import { operand, Program } from '../../src/linalg/program';
import type { Random } from '../../src/linalg/random';

const OPS = ['N', 'T', 'C'] as const;

/**
 * Tasks on buffers 0 (input), 1 (scratch) and 2 (output). Each writes overlapping rectangles of its own block of the
 * output: by products of every kind, directly or through the scratch buffer, by sums and by clearing.
 */
export function randomProgram(random: Random, side: number, tasks: number, isComplex: boolean) {
  const draws = new Float64Array(1);
  const below = (count: number) => Math.floor(Math.abs(random.fill(draws)[0]) * 1e6) % count;
  const program = new Program(1, true);
  const place = (buffer: number, block: number, rows: number, cols: number, op: (typeof OPS)[number] = 'N') => {
    const [down, across] = op === 'N' ? [rows, cols] : [cols, rows];
    return operand(buffer, (block * side + below(side - down + 1)) * side + below(side - across + 1), side, op);
  };
  for (let task = 0; task < tasks; task++) {
    program.startTask();
    for (let step = 0; step < 8; step++) {
      const [m, n, k] = [0, 1, 2].map(() => 1 + below(side));
      const [target, adds] = [place(2, task, m, n), below(3) > 0];
      const factor = below(2) ? ONE : complex(-0.7, isComplex ? 0.3 : 0);
      const input = (rows: number, cols: number) => place(0, below(tasks), rows, cols, OPS[below(3)]);
      const kind = below(6);
      if (kind === 0) program.clear(m, n, target);
      else if (kind === 1) program.add(m, n, place(0, task, m, n), target, adds, factor);
      else if (kind < 4) program.multiply(m, n, k, input(m, k), input(k, n), target, adds, factor);
      else {
        program.renewScratch();
        program.multiply(m, k, n, input(m, n), input(n, k), operand(1, 0, k), false, complex(1 / side));
        program.multiply(m, n, k, operand(1, 0, k), input(k, n), target, adds, factor);
      }
    }
  }
  const buffers = [tasks, 1, tasks].map((blocks) =>
    random.fill(new Float64Array(blocks * side ** 2 * widthOf(isComplex))),
  );
  return { program, buffers };
}
