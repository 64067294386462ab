import { complex, log, modulus } from '../../../linalg/complex';
import type { Diamond } from '../../../networks/planar/diamond';
import type { Moment } from './values';

const nearZero = (angle: number): number => angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));

/** The logarithm of the trace as the diamond grows, with its first and second differences. Sizes 0 and -1 have no sites. */
export class Series {
  size = 0;
  private value = complex(0);
  private slope = complex(0);
  private rest = complex(0);
  /** By size, from 1. The imaginary parts count modulo 2π. */
  readonly curvatures: { re: number; im: number }[] = [];

  /** Takes the next size. */
  add(diamond: Diamond): void {
    const trace = diamond.trace();
    const rest = modulus(trace.rest) > 0 ? log(trace.rest) : complex(-Infinity);
    const slope = complex(trace.step + rest.re - this.rest.re, rest.im - this.rest.im);
    this.curvatures.push(complex(slope.re - this.slope.re, nearZero(slope.im - this.slope.im)));
    [this.value, this.slope, this.rest] = [complex(trace.log + rest.re, rest.im), slope, rest];
    this.size++;
  }

  /** The most by which the last `count` second differences lie from the very last. */
  spread(count: number): number {
    const last = this.curvatures.at(-1)!;
    const away = this.curvatures.slice(-count).map(({ re, im }) => Math.hypot(re - last.re, nearZero(im - last.im)));
    return this.size < count ? Infinity : Math.max(...away);
  }

  /** At this size, or at a later one if the second difference keeps the mean of its last `count` values. */
  moment(size = this.size, count = 1): Moment {
    const { value, slope } = this;
    const last = this.curvatures.at(-1)!;
    if (size === this.size) return { log: value, curvature: last.re };
    const recent = this.curvatures.slice(-count);
    const re = recent.reduce((sum, one) => sum + one.re, 0) / recent.length;
    const im = last.im + recent.reduce((sum, one) => sum + nearZero(one.im - last.im), 0) / recent.length;
    const steps = size - this.size;
    const pairs = (steps * (steps + 1)) / 2;
    return {
      log: complex(value.re + steps * slope.re + pairs * re, value.im + steps * slope.im + pairs * im),
      curvature: re,
    };
  }
}
