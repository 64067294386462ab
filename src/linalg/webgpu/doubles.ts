/**
 * WGSL for arithmetic on doubles, in integers alone: a shader compiler may reorder or fuse floating-point operations,
 * which would spoil any sum of two floats. Subnormal numbers count as zero.
 */
export const DOUBLES = /* wgsl */ `
// A 64-bit integer is (low, high).
fn add64(a: vec2u, b: vec2u) -> vec2u {
  let low = a.x + b.x;
  return vec2u(low, a.y + b.y + u32(low < a.x));
}

fn negated(a: vec2u) -> vec2u { return add64(~a, vec2u(1, 0)); }

fn signed64(a: i32) -> vec2u { return vec2u(u32(a), u32(a >> 31)); }

fn shiftedUp(a: vec2u, n: u32) -> vec2u {
  let near = vec2u(a.x << n, (a.y << n) | ((a.x >> 1) >> (31 - n)));
  return select(near, vec2u(0, near.x), n >= 32);
}

fn shiftedDown(a: vec2u, n: u32) -> vec2u {
  let near = vec2u((a.x >> n) | ((a.y << 1) << (31 - n)), a.y >> n);
  return select(select(near, vec2u(near.y, 0), n >= 32), vec2u(), n >= 64);
}

fn product32(a: u32, b: u32) -> vec2u {
  let x = vec2u(a & 0xffff, a >> 16);
  let y = vec2u(b & 0xffff, b >> 16);
  let middle = add64(vec2u(x.x * y.y, 0), vec2u(x.y * y.x, 0));
  return add64(x * y, shiftedUp(middle, 16));
}

// digits * 2^exponent, with the top digit in bit 61: nine more than a double has.
struct Wide { digits: vec2u, exponent: i32, negative: bool }

const NO_EXPONENT = -100000;

// For digits below 2^63.
fn wide(digits: vec2u, exponent: i32, negative: bool) -> Wide {
  let spare = select(countLeadingZeros(digits.y), 32 + countLeadingZeros(digits.x), digits.y == 0);
  let own = select(exponent + 2 - i32(spare), NO_EXPONENT, spare == 64);
  return Wide(shiftedDown(shiftedUp(digits, spare), 2), own, negative);
}

fn fromInteger(a: vec2u, exponent: i32) -> Wide {
  let negative = i32(a.y) < 0;
  return wide(select(a, negated(a), negative), exponent, negative);
}

fn exponentOf(bits: vec2u) -> u32 { return (bits.y >> 20) & 0x7ff; }

fn mantissaOf(bits: vec2u) -> vec2u {
  return select(vec2u(bits.x, (bits.y & 0xfffff) | 0x100000), vec2u(), exponentOf(bits) == 0);
}

fn fromDouble(bits: vec2u) -> Wide {
  let exponent = select(i32(exponentOf(bits)) - 1084, NO_EXPONENT, exponentOf(bits) == 0);
  return Wide(shiftedUp(mantissaOf(bits), 9), exponent, i32(bits.y) < 0);
}

// Rounds to the nearest, and a tie to even.
fn toDouble(a: Wide) -> vec2u {
  let biased = a.exponent + 1084;
  let mantissa = shiftedDown(add64(a.digits, vec2u(255 + ((a.digits.x >> 9) & 1), 0)), 9);
  let finite = select(mantissa + vec2u(0, u32(biased - 1) << 20), vec2u(), biased < 1);
  return select(finite, vec2u(0, 0x7ff00000), biased > 2046) | vec2u(0, u32(a.negative) << 31);
}

fn signedAt(a: Wide, exponent: i32) -> vec2u {
  let digits = shiftedDown(a.digits, u32(exponent - a.exponent));
  return select(digits, negated(digits), a.negative);
}

fn plus(a: Wide, b: Wide) -> Wide {
  let exponent = max(a.exponent, b.exponent);
  return fromInteger(add64(signedAt(a, exponent), signedAt(b, exponent)), exponent);
}

fn times(a: Wide, b: Wide) -> Wide {
  let x = shiftedUp(a.digits, 2);
  let y = shiftedUp(b.digits, 1);
  let cross = add64(vec2u(product32(x.x, y.y).y, 0), vec2u(product32(x.y, y.x).y, 0));
  return wide(add64(product32(x.y, y.y), cross), a.exponent + b.exponent + 61, a.negative != b.negative);
}
`;
