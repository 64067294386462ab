// A pulse can hide between any samples of a formula's value, but not from its parts: `time - 0.5` passes through zero
// at the middle of exp(-((time - 0.5)/w)^2), however small w is.
import type { Complex } from '../../linalg/complex';
import type { Marks } from '../../model/system';
import { type Expression, partsOf } from './parse';

/** A power up to this is as smooth as its base. */
const GENTLE_POWER = 4;

const WAVES = ['sin', 'cos', 'tan'];
const SHARP = ['exp', 'sqrt', 'log', 'sinh', 'cosh', 'tanh', 'atan', 'abs', 'floor', 'min', 'max'];

/** Collects the marks of formulas as they are evaluated. Those of a part come before those of the whole. */
export class MarkCollector implements Marks {
  readonly levels: number[] = [];
  readonly phases: number[] = [];
  private readonly values = new Map<Expression, Complex>();

  /** Told of each part, after its own parts. The value is undefined unless it is a number. */
  readonly observe = (expression: Expression, value: Complex | undefined): void => {
    if (!value) this.values.delete(expression);
    else this.values.set(expression, value);
    const parts = partsOf(expression);
    const [first, second] = parts.map((part) => this.values.get(part));
    if (expression.type === 'product') this.markDivisions(expression.parts);
    else if (!first) return;
    else if (expression.type === 'compare') {
      parts.forEach(this.markWithin);
      this.levels.push(first.re - (second?.re ?? 0));
    } else if (expression.type === 'power') {
      if (!second || !Number.isInteger(second.re) || second.re < 0 || second.re > GENTLE_POWER)
        parts.forEach(this.markWithin);
    } else if (expression.type === 'call' && SHARP.includes(expression.name)) {
      if (expression.name === 'exp' && first.re === 0 && first.im !== 0) return;
      parts.forEach(this.markWithin);
      if (expression.name === 'floor') this.markWhole(first.re);
      const reals = parts.map((part) => this.values.get(part)?.re ?? 0);
      this.levels.push(...reals.flatMap((a, k) => reals.slice(k + 1).map((b) => a - b)));
    }
  };

  private markDivisions(parts: Extract<Expression, { type: 'product' }>['parts']): void {
    let sofar = 1;
    for (const { op, operand } of parts) {
      const value = this.values.get(operand)?.re ?? NaN;
      if (op === '/') this.markWithin(operand);
      if (op === '%') this.markWhole(sofar / value);
      sofar = op === '*' ? sofar * value : op === '/' ? sofar / value : sofar - value * Math.floor(sofar / value);
    }
  }

  /** Where x is a whole number. */
  private markWhole(x: number): void {
    this.phases.push(Math.PI * x);
    this.levels.push(Math.sin(Math.PI * x));
  }

  /** Where any part of an argument vanishes, and where a wave in it turns. */
  private readonly markWithin = (expression: Expression): void => {
    if (expression.type === 'number' || expression.type === 'compare') return;
    const parts = partsOf(expression);
    parts.forEach(this.markWithin);
    if (expression.type === 'call' && WAVES.includes(expression.name))
      this.markWhole((2 * (this.values.get(parts[0])?.re ?? 0)) / Math.PI);
    else if (expression.type === 'sum' || expression.type === 'call')
      this.levels.push(this.values.get(expression)?.re ?? 0);
  };
}
