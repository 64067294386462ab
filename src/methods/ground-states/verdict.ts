import { type Convergence, type Outcome, type Warning, worstOf } from '../solver';

/** A level that keeps more than this weight on lower ones has not been lifted clear of them. */
const ORTHOGONAL = 1e-6;

/** After a fixed number of sweeps, a last fall of this share of the energy deserves a word. */
const NOTABLE_FALL = 1e-6;

/** A discarded weight that leaves the energy right to about eleven digits. */
const NEGLIGIBLE_WEIGHT = 1e-12;

export const brief = (x: number): string => x.toExponential(1);

/** Whether a level can be trusted, and if not, what to change. */
export class Verdict {
  readonly warnings: Warning[] = [];
  private isSound = true;

  /** `isFixed` if the file asked for a fixed amount of work. */
  constructor(
    private readonly stage: string,
    private readonly isFixed: boolean,
  ) {}

  get status(): Convergence {
    return this.isFixed ? 'finished' : this.isSound ? 'converged' : 'unconverged';
  }

  warn(code: string, message: string, fatal: boolean): void {
    this.warnings.push({ code, message: this.stage === '' ? message : `${this.stage}: ${message}` });
    this.isSound &&= !fatal;
  }

  /** Whether the sweeps had come to rest. */
  checkSettled(last: { energy: number; fall: number; sweeps: number; isSettled: boolean }): boolean {
    const { energy, fall, sweeps, isSettled } = last;
    if (this.isFixed ? Math.abs(fall) <= NOTABLE_FALL * Math.abs(energy) : isSettled) return true;
    const change =
      sweeps > 1
        ? `the energy changed by ${brief(Math.abs(fall))} in the last of ${sweeps} sweeps`
        : 'one sweep cannot show that the energy has settled';
    this.warn('unconverged', `${change}; raise ${this.isFixed ? 'sweeps' : 'max_sweeps'}`, true);
    return false;
  }

  /** `cap` names the limit that has cost this weight. */
  checkWeight(discarded: number, cutoff: number, cap: string, fatal: boolean): void {
    if (discarded <= Math.max(cutoff, NEGLIGIBLE_WEIGHT)) return;
    const message = `${cap} drops a weight of ${brief(discarded)}, above the cutoff; raise chi to see whether the values change`;
    this.warn('chi-limited', message, fatal);
  }

  checkLevel(overlap: number, variance: number | undefined): void {
    if (overlap > ORTHOGONAL) {
      const message = `this state has a weight of ${brief(overlap)} on lower levels; raise chi`;
      this.warn('not-orthogonal', message, overlap > 1000 * ORTHOGONAL);
    }
    if (variance === undefined)
      this.warn(
        'no-variance',
        'the variance needs too much memory for this Hamiltonian and chi, and is left out',
        false,
      );
  }
}

export const summedUp = (verdicts: readonly Verdict[]): Pick<Outcome, 'status' | 'warnings'> => ({
  status: worstOf(verdicts.map(({ status }) => status)),
  warnings: verdicts.flatMap(({ warnings }) => warnings),
});
