// Products of doubles from exact products of bytes, after Ootomo, Ozaki and Yokota, "DGEMM on integer matrix
// multiplication unit". `split` writes each row of a left factor, and each column of a right one, as a power of two
// times integers of seven signed bytes. `combine` sums the 28 products of bytes that reach the last place of a double.
// A complex product is a real one: the left factor and the result are twice as wide, and the right one holds b and i b.
import { DOUBLES } from './doubles';

/** A workgroup of `combine` owns this many rows and columns of a result, two by two for each invocation. */
export const TILE = 16;

/** The lines that a workgroup of `split` takes. */
export const LINES = 64;

/** Four neighbouring numbers of a line make a word: their seven bytes each, and the line's exponent. */
export const [WORD_NUMBERS, WORD_BYTES] = [4, 32];

/** A sum over more words could overflow 32 bits. */
export const MOST_WORDS = 4096;

const BYTES = 7;

/** Workgroups along one side of a dispatch, within every device's limit. */
export const GRID_WIDTH = 2 ** 15;

/** Bits of a line's `mode`. */
export const [COMPLEX, RIGHT, CONJUGATE] = [1, 2, 4];

/** Entries of the table for a workgroup of each kernel, and for a term. The order is that of the reads below. */
export const [SPLIT_ENTRIES, TILE_ENTRIES, TERM_ENTRIES] = [7, 9, 9];

const COMMON = /* wgsl */ `
requires packed_4x8_integer_dot_product;
struct Dispatch { first: u32, count: u32 }
@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage, read> table: array<u32>;
@group(0) @binding(2) var<storage, read_write> values: array<vec2u>;
@group(0) @binding(3) var<storage, read_write> words: array<vec4u>;
${DOUBLES}`;

export const SPLIT = /* wgsl */ `${COMMON}
fn numberAt(start: u32, step: u32, mode: u32, line: u32, p: u32) -> vec2u {
  if ((mode & ${COMPLEX}) == 0) { return values[start + p * step]; }
  let isRight = (mode & ${RIGHT}) != 0;
  let part = (p ^ select(0, line, isRight)) & 1;
  let flips = part == 1 && (((mode & ${CONJUGATE}) != 0) != (isRight && (p & 1) == 1));
  return values[start + (p >> 1) * step + part] ^ vec2u(0, u32(flips) << 31);
}

@compute @workgroup_size(${LINES})
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) line: u32) {
  let index = group.y * ${GRID_WIDTH} + group.x;
  let at = dispatch.first + index * ${SPLIT_ENTRIES};
  if (index >= dispatch.count || line >= table[at]) { return; }
  let depth = table[at + 1];
  let mode = table[at + 2];
  let start = table[at + 3] + (line >> u32((mode & ${COMPLEX | RIGHT}) == ${COMPLEX | RIGHT})) * table[at + 4];
  let step = table[at + 5];
  let count = (depth + 3) / 4;
  let out = table[at + 6] + line * count;

  var top = 0u;
  for (var p = 0u; p < depth; p++) { top = max(top, exponentOf(numberAt(start, step, mode, line, p))); }
  for (var word = 0u; word < count; word++) {
    var high = vec4u();
    var low = vec4u();
    for (var p = 4 * word; p < min(4 * word + 4, depth); p++) {
      let bits = numberAt(start, step, mode, line, p);
      let doubled = shiftedDown(shiftedUp(mantissaOf(bits), 2), top - exponentOf(bits));
      let size = shiftedDown(add64(doubled, vec2u(1, 0)), 1);
      // Adding 128 to each byte, with its carries, and taking it away again without them leaves signed bytes.
      let bias = vec2u(0x80808080, 0x808080);
      let bytes = add64(select(size, negated(size), i32(bits.y) < 0), bias) ^ bias;
      let place = vec4u(8 * (p & 3));
      high |= (vec4u(bytes.y >> 16, bytes.y >> 8, bytes.y, bytes.x >> 24) & vec4u(255)) << place;
      low |= (vec4u(bytes.x >> 16, bytes.x >> 8, bytes.x, 0) & vec4u(255)) << place;
    }
    words[2 * (out + word)] = high;
    words[2 * (out + word) + 1] = vec4u(low.xyz, top);
  }
}
`;

const upTo = (count: number): number[] => [...Array(count).keys()];
const byte = (line: string, k: number): string => `${line}${k < 4 ? 'High' : 'Low'}[${k % 4}]`;

/** Level l gathers the products of bytes i and l - i, for the four results of an invocation. */
const PRODUCTS = upTo(BYTES).flatMap((level) =>
  upTo(level + 1).map((i) => {
    const dots = upTo(4).map((o) => `dot4I8Packed(${byte(`a${o >> 1}`, i)}, ${byte(`b${o & 1}`, level - i)})`);
    return `level${level} += vec4i(${dots.join(', ')});`;
  }),
);

const LOADS = upTo(4).map((k) => {
  const [name, line] = k < 2 ? [`a${k}`, `row + ${k}`] : [`b${k - 2}`, `${TILE} + col + ${k - 2}`];
  return `let ${name}High = staged[8 * (${line}) + 2 * w]; let ${name}Low = staged[8 * (${line}) + 2 * w + 1];`;
});

const horner = (levels: number[]): string =>
  levels.map((l) => `signed64(level${l}[o])`).reduce((sum, next) => `add64(shiftedUp(${sum}, 8), ${next})`);

export const COMBINE = /* wgsl */ `${COMMON}
// Four words of each row of the tile, and then of each column.
var<workgroup> staged: array<vec4u, ${2 * TILE * 8}>;

@compute @workgroup_size(${(TILE * TILE) / 4})
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) own: u32) {
  let index = group.y * ${GRID_WIDTH} + group.x;
  if (index >= dispatch.count) { return; }
  let at = dispatch.first + index * ${TILE_ENTRIES};
  let size = vec2u(table[at], table[at + 1]);
  let corner = vec2u(table[at + 2], table[at + 3]);
  let row = 2 * (own / ${TILE / 2});
  let col = 2 * (own % ${TILE / 2});
  let isInside = row < size.x && col < size.y;
  // Past the edge, the last row or column is worked out again and not stored.
  let rows = min(row + vec4u(0, 0, 1, 1), vec4u(size.x - 1));
  let cols = min(col + vec4u(0, 1, 0, 1), vec4u(size.y - 1));
  let places = table[at + 4] + (corner.x + rows) * table[at + 5] + corner.y + cols;

  var sums: array<Wide, 4>;
  for (var o = 0u; o < 4 && isInside; o++) {
    sums[o] = fromDouble(select(vec2u(), values[places[o]], table[at + 6] != 0));
  }
  for (var term = table[at + 7]; term < table[at + 8]; term += ${TERM_ENTRIES}) {
    let count = table[term];
    let stride = table[term + 1];
    let left = table[term + 2] + corner.x * stride;
    let right = table[term + 3] + corner.y * stride;
    ${upTo(BYTES)
      .map((level) => `var level${level} = vec4i();`)
      .join(' ')}
    for (var first = 0u; first < count; first += 4) {
      let line = own / 4;
      let word = first + own % 4;
      workgroupBarrier();
      for (var half = 0u; half < 2 && word < count; half++) {
        if (line < size.x) { staged[2 * own + half] = words[2 * (left + line * stride + word) + half]; }
        if (line < size.y) { staged[${8 * TILE} + 2 * own + half] = words[2 * (right + line * stride + word) + half]; }
      }
      workgroupBarrier();
      for (var w = 0u; w < min(4, count - first) && isInside; w++) {
        ${LOADS.join('\n')}
        ${PRODUCTS.join('\n')}
      }
    }

    var parts: array<Wide, 4>;
    for (var o = 0u; o < 4 && isInside; o++) {
      if (count == 0) {
        parts[o] = fromDouble(values[left + rows[o] * stride + corner.y + cols[o]]);
      } else {
        let tops = words[2 * (left + rows[o] * stride) + 1].w + words[2 * (right + cols[o] * stride) + 1].w;
        let unit = i32(tops) - 2 * 1076;
        parts[o] = plus(fromInteger(${horner([0, 1, 2, 3])}, unit + 72), fromInteger(${horner([4, 5, 6])}, unit + 48));
      }
    }
    // A factor that is not real takes a second turn, in which each entry's two parts change places.
    for (var turn = 0u; turn < 4 * table[term + 4] && isInside; turn++) {
      let o = turn % 4;
      let isImaginary = turn / 4;
      var factor = fromDouble(vec2u(table[term + 5 + 2 * isImaginary], table[term + 6 + 2 * isImaginary]));
      factor.negative = factor.negative != (isImaginary == 1 && o % 2 == 0);
      sums[o] = plus(sums[o], times(factor, parts[o ^ isImaginary]));
    }
  }
  for (var o = 0u; o < 4; o++) {
    if (row + o / 2 < size.x && col + o % 2 < size.y) { values[places[o]] = toDouble(sums[o]); }
  }
}
`;
