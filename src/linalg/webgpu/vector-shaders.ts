// Sums and inner products of the vectors of a Krylov solve. They lie among a job's values, one `slot` after another,
// and the job's output is the `image`.
import { DOUBLES } from './doubles';
import { GRID_WIDTH } from './shaders';

/** Invocations in a workgroup. */
export const LANES = 64;

/** In doubles, and in the order in which the shaders read them. */
export const VECTOR_FIELDS = [
  'length',
  'slots',
  'image',
  /** `mix` writes to two places the sum of the image and the first `count` slots, each times a number from `weights` on. */
  'count',
  'weights',
  'sum',
  'copy',
  /** `dots` multiplies the image with itself and then with each slot, and writes each in `chunks` parts from `parts` on. */
  'chunks',
  'parts',
] as const;

export type VectorFields = Readonly<Record<(typeof VECTOR_FIELDS)[number], number>>;

const COMMON = /* wgsl */ `
struct Fields { ${VECTOR_FIELDS.map((name) => `${name}: u32`).join(', ')} }
@group(0) @binding(0) var<uniform> at: Fields;
@group(0) @binding(1) var<storage, read_write> values: array<vec2u>;
${DOUBLES}
fn vectorAt(k: u32) -> u32 { return select(at.slots + (k - 1) * at.length, at.image, k == 0); }

fn productAt(a: u32, b: u32) -> Wide { return times(fromDouble(values[a]), fromDouble(values[b])); }
`;

export const MIX = /* wgsl */ `${COMMON}
@compute @workgroup_size(${LANES})
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let i = (group.y * ${GRID_WIDTH} + group.x) * ${LANES} + lane;
  if (i >= at.length) { return; }
  var sum = fromDouble(vec2u());
  for (var k = 0u; k <= at.count; k++) { sum = plus(sum, productAt(at.weights + k, vectorAt(k) + i)); }
  let rounded = toDouble(sum);
  values[at.sum + i] = rounded;
  values[at.copy + i] = rounded;
}
`;

export const DOTS = /* wgsl */ `${COMMON}
var<workgroup> sums: array<vec2u, ${LANES}>;

@compute @workgroup_size(${LANES})
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let other = vectorAt(group.x / at.chunks);
  var sum = fromDouble(vec2u());
  for (var i = (group.x % at.chunks) * ${LANES} + lane; i < at.length; i += at.chunks * ${LANES}) {
    sum = plus(sum, productAt(at.image + i, other + i));
  }
  sums[lane] = toDouble(sum);
  workgroupBarrier();
  if (lane > 0) { return; }
  for (var k = 1u; k < min(${LANES}, at.length); k++) { sum = plus(sum, fromDouble(sums[k])); }
  values[at.parts + group.x] = toDouble(sum);
}
`;
