function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

const rotate = (x: number, bits: number): number => (x << bits) | (x >>> (32 - bits));

/**
 * Seeded random numbers: xoshiro128** (Blackman and Vigna, "Scrambled Linear Pseudorandom Number Generators").
 * It is written out here because a seed must give the same disorder in every release.
 */
export class Random {
  private readonly state = Int32Array.of(0x243f6a88, 0x13198a2e, 0x299f31d0, 0x082efa98);

  /** Different lists of keys give independent streams. */
  constructor(...keys: (number | string)[]) {
    const text = keys.join('\n');
    const { state } = this;
    for (let i = 0; i < text.length; i++) {
      for (let k = 0; k < 4; k++) state[k] = mix((state[k] + 0x9e3779b9) ^ text.charCodeAt(i) ^ state[(k + 3) % 4]);
    }
    for (let i = 0; i < 8; i++) this.bits();
  }

  private bits(): number {
    const { state } = this;
    const result = Math.imul(rotate(Math.imul(state[1], 5), 7), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 11);
    return result >>> 0;
  }

  /** In [0, 1). */
  uniform(): number {
    return ((this.bits() >>> 5) * 2 ** 26 + (this.bits() >>> 6)) / 2 ** 53;
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** Fills with numbers spread evenly over [-1, 1). */
  fill(data: Float64Array): Float64Array {
    for (let i = 0; i < data.length; i++) data[i] = this.bits() / 2 ** 31 - 1;
    return data;
  }
}
