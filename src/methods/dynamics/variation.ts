// How much a drive changes within a step, in units of energy on one site.
import { NormalForm } from '../../model/normal-form';
import { sizeOfTerm, type Term } from '../../model/operator-sum';
import { type Drive, energyScales, type QuantumSystem, rateTerms } from '../../model/system';
import { once } from '../../tensor/cache';
import { momentOf } from './clock';

/** The inner Lobatto points. They are irrational, so no wave is in step with them. */
const INNER = [-1, 1].map((sign) => (1 + sign * Math.sqrt(3 / 7)) / 2);

/** A parabola follows the drive if it misses by less than this share of the change, or of the couplings. */
const FOLLOWED = { change: 0.1, coupling: 1e-5 };

export interface Variation {
  /** The couplings on one site, at their strongest. */
  readonly coupling: number;
  /** The distance from the middle to the ends, and the second difference. */
  readonly change: number;
  readonly bend: number;
  /** How far the drive strays from the parabola through the ends and the middle. */
  readonly rest: number;
  /** At most 1 if that parabola follows it. It grows about as the length of the step. */
  readonly roughness: number;
}

type Sample = ReadonlyMap<string, Term>;

export class Variations {
  private readonly form: NormalForm;
  private readonly fixed: number;

  constructor(
    private readonly drive: Drive,
    private readonly system: QuantumSystem,
  ) {
    this.form = new NormalForm(system.sites);
    const hamiltonian = drive.fixed.concat(rateTerms(drive.jumps?.fixed));
    this.fixed = hamiltonian.some(({ factors }) => factors.length > 0)
      ? energyScales({ ...system, hamiltonian }).largest
      : 0;
  }

  /** Over a step. The drive is also looked at on each side of the `landmarks` within it. */
  of(from: number, to: number, landmarks: readonly number[] = []): Variation {
    const { varying, jumps } = this.drive;
    const at = (time: number): Sample => this.form.of(varying!(time).concat(rateTerms(jumps?.varying?.(time))));
    const nodes = [0, 1 / 2, 1].map((share) => at(momentOf(from, to - from, share)));
    const beside = landmarks.flatMap((time) => [momentOf(from, time - from, 1), momentOf(time, to - time, 0)]);
    const others = [...INNER.map((share) => from + share * (to - from)), ...beside].map((time) => ({
      sample: at(time),
      s: (time - from) / (to - from),
    }));
    const coupling =
      this.fixed +
      Math.max(...[...nodes, ...others.map(({ sample }) => sample)].map((one) => this.size([1], [one], 0)));
    const change = Math.max(this.size([1, -1, 0], nodes), this.size([0, -1, 1], nodes));
    const misses = others.map(({ sample, s }) =>
      this.size([(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1), -1], [...nodes, sample]),
    );
    const rest = Math.max(...misses);
    const allowed = FOLLOWED.change * change + FOLLOWED.coupling * Math.max(coupling, 1 / (to || 1));
    return { coupling, change, bend: this.size([1, -2, 1], nodes), rest, roughness: Math.sqrt(rest / allowed) };
  }

  /** Of a weighted sum: the sizes of the terms on the site that has most, and a site's share of the constant. */
  private size(weights: readonly number[], samples: readonly Sample[], constantShare = 1): number {
    const { length } = this.system.sites;
    const totals = new Map<string, { re: number; im: number; factors: Term['factors'] }>();
    samples.forEach((sample, k) => {
      for (const [key, { coefficient, factors }] of sample) {
        const total = once(totals, key, () => ({ re: 0, im: 0, factors }));
        total.re += weights[k] * coefficient.re;
        total.im += weights[k] * coefficient.im;
      }
    });
    const touching = new Float64Array(length);
    let constant = 0;
    for (const { factors, ...coefficient } of totals.values()) {
      const size = sizeOfTerm({ coefficient, factors });
      if (factors.length === 0) constant = (constantShare * size) / length;
      for (const { site } of factors) touching[site % length] += size;
    }
    return constant + touching.reduce((a, b) => Math.max(a, b));
  }
}
