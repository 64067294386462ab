// A start that its Hamiltonian only gives a phase, so that a two-time correlation need evolve B|state> alone.
import type { EvolvingProblem } from '../../language/evolving';
import { type Complex, complex, exp, log } from '../../linalg/complex';
import { textOfSum } from '../../model/operator-sum';
import { type Mps, schmidtSpectra } from '../../networks/mps/mps';
import { overlap } from '../../networks/mps/overlap';
import type { Spectrum } from '../../tensor/truncate';
import { kept } from '../loop';
import type { Stretch } from './clock';
import type { Integrator } from './co-evolved';

/** Whether the start is the ground state of the Hamiltonian that acts on it. */
export function isStationary({
  start: { origin, apply },
  system,
  drive,
}: Pick<EvolvingProblem, 'start' | 'system' | 'drive'>): boolean {
  if (origin.kind !== 'ground' || apply || drive.varying || drive.jumps) return false;
  return textOfSum(origin.hamiltonian) === textOfSum(system.hamiltonian);
}

/** It stays as it is, without its phase. */
export class StationaryState implements Integrator {
  readonly kept = kept(
    () => null,
    () => {},
  );
  private readonly schmidt: Spectrum[];
  private readonly angles = new Map<number, number>();

  constructor(
    private readonly start: Mps,
    private readonly stretches: readonly Stretch[],
    private readonly integrate: () => Integrator,
  ) {
    this.schmidt = schmidtSpectra(start);
  }

  *advance(): Generator<number, void, void> {}

  state(): Mps {
    return this.start;
  }

  spectra(): Spectrum[] {
    return this.schmidt;
  }

  logNorm(): number {
    return 0;
  }

  /** exp(-iEt), but for the Hamiltonian's offset. */
  phaseAt(time: number): Complex {
    const done = this.stretches.filter(({ to }) => to <= time);
    return exp(
      complex(
        0,
        done.reduce((angle, { steps, dt }) => angle + steps * this.angleOf(dt), 0),
      ),
    );
  }

  /** Of one step of the method itself, which shifts the energy of every state by an amount that grows with the lattice. */
  private angleOf(dt: number): number {
    if (!this.angles.has(dt)) {
      const trial = this.integrate();
      Array.from(trial.advance({ from: dt, to: 2 * dt, steps: 1, dt }));
      this.angles.set(dt, log(overlap(this.start, trial.state())).im);
    }
    return this.angles.get(dt)!;
  }
}
