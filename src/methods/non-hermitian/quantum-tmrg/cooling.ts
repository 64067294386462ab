import {
  COOLING_AXIS,
  COOLING_TEMPERATURE,
  coolingName,
  type ThermalChainProblem,
} from '../../../language/thermal-chain';
import { type Complex, plus, scaled } from '../../../linalg/complex';
import type { Random } from '../../../linalg/random';
import { type OperatorSum, renumbered } from '../../../model/operator-sum';
import { energyScales } from '../../../model/system';
import type { Table, Tables, Value } from '../../solver';
import { measuredIn, single, stackedAlong } from '../../values';
import { BULK, Readings, susceptibility } from './readings';
import type { Superblock } from './superblock';
import { correlationLength } from './transfer';

/** The Trotter error of the checkerboard differs between even and odd sites, so a uniform chain takes their mean. */
export function shiftsOf({ plaquettes }: Superblock): number[] {
  return plaquettes.isUniform && plaquettes.changed.length === 0 ? [0, 1] : [0];
}

export const shifted = (sum: OperatorSum, shift: number): OperatorSum =>
  sum.map((term) => renumbered(term, (site) => site + shift));

export const averaged = (values: readonly Complex[]): Complex => scaled(values.reduce(plus), 1 / values.length);

/** A curve without its point at infinite temperature. */
const cooled = (curve: Table): Table => (curve as readonly Table[]).slice(1);

/** The values at each temperature on the way down. */
export class Cooling {
  readonly betas: number[] = [];
  readonly energies: number[] = [];
  private readonly rows: Record<string, Value>[] = [];
  private readonly offset: number;

  constructor(
    private readonly problem: ThermalChainProblem,
    private readonly random: Random,
  ) {
    this.offset = energyScales(problem.system).offset / problem.system.sites.length;
  }

  /** The specific heat at one temperature needs the energy at the next. */
  addEnergy(chain: Superblock, beta: number, readings = new Readings(chain)): void {
    this.betas.push(beta);
    this.energies.push(this.offset + readings.mean(chain.plaquettes.bonds.flat(), BULK).re / 2);
  }

  add(chain: Superblock, beta: number): void {
    const { observables, impurity, system } = this.problem;
    const readings = new Readings(chain);
    const [[strip], { spin }] = [chain.strips, chain.plaquettes];
    this.addEnergy(chain, beta, readings);
    const row: Record<string, number> = {
      free_energy_per_site: this.offset - chain.logZ / beta,
      energy_per_site: this.energies.at(-1)!,
      correlation_length: correlationLength(chain.blocks, chain.vectors, this.random),
    };
    if (spin.length > 0)
      [row.magnetization, row.susceptibility] = [readings.mean(spin, BULK).re / 2, susceptibility(chain, beta)];
    if (impurity) {
      const { offset } = energyScales({
        sites: system.sites,
        hamiltonian: impurity.filter(({ factors }) => factors.length === 0),
      });
      // At infinite temperature every other term of a normal form has the mean 0.
      row.impurity_free_energy = offset - (beta > 0 ? Math.log(readings.overlap(strip, strip).re) / beta : 0);
    }
    const mean = (sum: OperatorSum): Complex =>
      averaged(shiftsOf(chain).map((shift) => readings.mean(shifted(sum, shift), strip)));
    this.rows.push({
      ...Object.fromEntries(Object.entries(row).map(([name, value]) => [name, single(value)])),
      ...measuredIn(observables, (sums) => sums.map(mean)),
    });
  }

  /** -β² de/dβ, as a central difference. */
  specificHeat(step: number): number {
    const { betas, energies } = this;
    if (step === 0) return 0;
    return (betas[step] ** 2 * (energies[step - 1] - energies[step + 1])) / (betas[step + 1] - betas[step - 1]);
  }

  /** The curves so far, and with `isDone` the values at their end. */
  tables(isDone: boolean): Tables {
    const rows = this.rows.map((row, step): Record<string, Value> => ({
      ...row,
      specific_heat: single(this.specificHeat(step)),
    }));
    const curves = Object.entries(stackedAlong(COOLING_AXIS, rows)).map(([name, { dims, re, im }]): [string, Value] => [
      coolingName(name),
      { dims, re: cooled(re), ...(im ? { im: cooled(im) } : {}) },
    ]);
    const temperatures = { dims: [COOLING_AXIS], re: this.betas.slice(1, rows.length).map((beta) => 1 / beta) };
    return {
      values: { ...(isDone ? rows.at(-1) : {}), ...Object.fromEntries(curves), [COOLING_TEMPERATURE]: temperatures },
    };
  }
}
