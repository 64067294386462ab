export interface Complex {
  readonly re: number;
  readonly im: number;
}

export const complex = (re: number, im = 0): Complex => ({ re, im });

export const ZERO = complex(0);
export const ONE = complex(1);

export const plus = (a: Complex, b: Complex): Complex => complex(a.re + b.re, a.im + b.im);
export const minus = (a: Complex, b: Complex): Complex => complex(a.re - b.re, a.im - b.im);
export const times = (a: Complex, b: Complex): Complex => complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
export const scaled = (a: Complex, factor: number): Complex => complex(a.re * factor, a.im * factor);
export const conjugate = (a: Complex): Complex => complex(a.re, -a.im);
export const modulus = (a: Complex): number => (a.im === 0 ? Math.abs(a.re) : Math.hypot(a.re, a.im));
export const isZero = (a: Complex): boolean => a.re === 0 && a.im === 0;

export function over(a: Complex, b: Complex): Complex {
  if (b.im === 0) return complex(a.re / b.re, a.im / b.re);
  const size = modulus(b);
  return scaled(times(a, complex(b.re / size, -b.im / size)), 1 / size);
}

export function exp(a: Complex): Complex {
  const size = Math.exp(a.re);
  return complex(size * Math.cos(a.im), size * Math.sin(a.im));
}

/** The principal logarithm. Adding 0 turns -0 into 0, so that the negative real axis is always at +pi. */
export const log = (a: Complex): Complex => complex(Math.log(modulus(a)), Math.atan2(a.im + 0, a.re));

export function sqrt(a: Complex): Complex {
  if (a.im === 0) return a.re >= 0 ? complex(Math.sqrt(a.re)) : complex(0, Math.sqrt(-a.re));
  return exp(scaled(log(a), 0.5));
}

export function power(base: Complex, exponent: Complex): Complex {
  if (exponent.im === 0) {
    const n = exponent.re;
    if (base.im === 0 && (base.re >= 0 || Number.isInteger(n))) return complex(base.re ** n);
    if (n === 0.5) return sqrt(base);
    if (Number.isSafeInteger(n)) return n < 0 ? over(ONE, wholePower(base, -n)) : wholePower(base, n);
  }
  return exp(times(log(base), exponent));
}

/** By squaring, which keeps powers of i exact. */
function wholePower(base: Complex, n: number): Complex {
  if (n === 0) return ONE;
  const half = wholePower(times(base, base), Math.floor(n / 2));
  return n % 2 === 1 ? times(half, base) : half;
}
