import { kernels } from './backend';
import { interleaved, type Matrix, zeros } from './matrix';
import { type Operand, operand, Program } from './program';

/** a * b, each read as its `op` says. */
export function matrixProduct(a: Matrix, aOp: Operand['op'], b: Matrix, bOp: Operand['op']): Matrix {
  const isComplex = a.complex || b.complex;
  const [rows, inner] = aOp === 'N' ? [a.rows, a.cols] : [a.cols, a.rows];
  const result = zeros(rows, bOp === 'N' ? b.cols : b.rows, isComplex);
  const program = new Program();
  const out = operand(2, 0, result.cols);
  program.multiply(rows, result.cols, inner, operand(0, 0, a.cols, aOp), operand(1, 0, b.cols, bOp), out);
  const dataOf = ({ data, complex }: Matrix): Float64Array => (isComplex && !complex ? interleaved(data) : data);
  kernels().execute(program, [dataOf(a), dataOf(b), result.data], isComplex);
  return result;
}
