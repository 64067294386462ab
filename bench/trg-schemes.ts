// The mean error of log Z per site in both schemes of trg, over samples of the ±J model on a torus: Fig. 3 of Wang,
// Qin and Zhou. Usage: npx tsx bench/trg-schemes.ts [beta] [side] [samples]
import assert from 'node:assert/strict';
import type { ClassicalProblem } from '../src/language/classical/subject';
import type { SpinModel } from '../src/model/classical/model';
import { readExperiment } from '../src/run/input/read';
import { Run } from '../src/run/run';

const [beta = 1, side = 64, samples = 64] = process.argv.slice(2).map(Number);

/** The sum over even subgraphs as a Grassmann integral, bond by bond: sign · exp(log + θ A θ / 2) in the open legs. */
class Pfaffian {
  log = 0;
  sign = 1;
  private readonly rows: Float64Array[];
  private readonly free: number[];

  constructor(capacity: number) {
    this.rows = Array.from({ length: capacity }, () => new Float64Array(capacity));
    this.free = [...this.rows.keys()];
  }

  /** The legs of a new site, clockwise from the left. */
  site(): number[] {
    const legs = this.free.splice(-4);
    legs.forEach((a, i) => legs.forEach((b, j) => (this.rows[a][b] = Math.sign(j - i))));
    return legs;
  }

  join(a: number, b: number, weight: number): void {
    const { rows } = this;
    const [first, second] = [rows[a].slice(), rows[b].slice()];
    const pivot = 1 + weight * first[b];
    [this.log, this.sign] = [this.log + Math.log(Math.abs(pivot)), this.sign * Math.sign(pivot)];
    for (const [i, row] of rows.entries()) {
      const [x, y] = [(weight * second[i]) / pivot, (weight * first[i]) / pivot];
      for (let j = 0; j < row.length; j++) row[j] += x * first[j] - y * second[j];
      row[a] = row[b] = 0;
    }
    for (const leg of [a, b]) rows[leg].fill(0);
    this.free.push(a, b);
  }
}

/** From the four Pfaffians of a torus. */
function exactLogZ({ bondEnergies, lattice }: SpinModel): number {
  const [length] = lattice.size;
  const couplings = bondEnergies.map(([aligned]) => -beta * aligned);
  const weight = (x: number, y: number, dir: number): number => Math.tanh(couplings[2 * (x * length + y) + dir]);
  const sums = [1, -1].flatMap((across) =>
    [1, -1].map((down) => {
      const sum = new Pfaffian(2 * length + 6);
      const [tops, bottoms]: number[][] = [[], []];
      for (let y = 0; y < length; y++) {
        const ends: number[] = [];
        for (let x = 0; x < length; x++) {
          const [left, up, right, below] = sum.site();
          if (x > 0) sum.join(ends[1], left, weight(x - 1, y, 0));
          else ends[0] = left;
          if (y > 0) sum.join(bottoms[x], up, weight(x, y - 1, 1));
          else tops[x] = up;
          [ends[1], bottoms[x]] = [right, below];
        }
        sum.join(ends[1], ends[0], across * weight(length - 1, y, 0));
      }
      tops.forEach((top, x) => sum.join(bottoms[x], top, down * weight(x, length - 1, 1)));
      return sum;
    }),
  );
  const total = sums.reduce((all, { log, sign }, n) => all + (n === 0 ? -sign : sign) * Math.exp(log - sums[0].log), 0);
  const bonds = couplings.reduce((log, coupling) => log + Math.log(Math.cosh(coupling)), 0);
  return Math.LN2 + (bonds + sums[0].log + Math.log(total / 2)) / lattice.count;
}

function solved(length: number, seed: number, method: string): { logZ: number; model: SpinModel } {
  const text = `lattice: {kind: square, size: ${length}, boundary: periodic}
model: {kind: ising, J: "choice(-1, 1)"}
beta: ${beta}
seed: ${seed}
method: {kind: ${method}, derivatives: false}
errors: false`;
  const file = 'trg-schemes.tn';
  const experiment = readExperiment(file, text, []).experiment!;
  const run = new Run(experiment, { file });
  for (const event of run.events()) void event;
  const { model } = experiment.first.problem as unknown as ClassicalProblem;
  return { logZ: (run.result().values.log_z_per_site as number | null) ?? NaN, model: model as SpinModel };
}

const small = solved(6, 1, 'exact');
assert.ok(Math.abs(exactLogZ(small.model) - small.logZ) < 1e-12, 'the Pfaffians miss the transfer matrix');

const SCHEMES = ['invariant', 'levin-nave'];
const errors = Array.from({ length: samples }, (_, seed) => {
  const runs = SCHEMES.map((scheme) => solved(side, seed, `trg, chi: 8, scheme: ${scheme}`));
  const exact = exactLogZ(runs[0].model);
  return runs.map(({ logZ }) => Math.abs(logZ - exact));
});
console.table(
  SCHEMES.map((scheme, n) => {
    const own = errors.map((pair) => pair[n]).filter(Number.isFinite);
    const mean = own.reduce((a, b) => a + b) / own.length;
    const scatter = Math.hypot(...own.map((error) => error - mean)) / own.length;
    return { scheme, mean: mean.toExponential(2), '±': scatter.toExponential(1), 'negative Z': samples - own.length };
  }),
);
