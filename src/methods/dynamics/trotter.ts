import { complex } from '../../linalg/complex';
import type { Space } from '../../model/space';
import { type Drive, hamiltonianAt, withoutOffset } from '../../model/system';
import { gateOf, gateProduct } from '../../networks/mps/gates';
import type { LossLog, VidalMps } from '../../networks/mps/vidal-mps';
import { RecentCache } from '../../tensor/cache';
import { exponential, generatedBy } from '../../tensor/operations';
import { DENSITY_RESOLUTION } from '../../tensor/split';
import type { Truncation } from '../../tensor/truncate';
import { ONE_THREAD, type Threads } from '../threads';
import { cellCircuit, type Circuit, mpoCircuit, type Staircase, swapCircuit } from './circuit';
import type { Stretch } from './clock';
import type { TrotterSettings } from './keys';
import { evenOddLayers, type Layer, merged, rangeLayers, SUBSTEPS, type Turn, turnsOf } from './splitting';

/** More than the distinct turns of a fourth-order step, at a few lengths of step. */
const CIRCUITS_KEPT = 64;

/** The gates of one turn. */
interface GateRow extends Staircase {
  /** Whether no two of them share a site. */
  readonly areApart: boolean;
}

const placesOf = ({ gates }: GateRow): string => gates.map(({ sites }) => sites.join()).join(' ');

const canJoin = (earlier: GateRow | undefined, later: GateRow): boolean =>
  earlier !== undefined && earlier.areApart && later.areApart && placesOf(earlier) === placesOf(later);

const joined = (earlier: GateRow, later: GateRow): GateRow => ({
  ...later,
  gates: later.gates.map(({ sites, tensor }, k) => ({ sites, tensor: gateProduct(tensor, earlier.gates[k].tensor) })),
});

/** Time-evolving block decimation: exp(-iHt), exp(-Ht) or a generator's exp(At), as a product of gates. H's offset is left out. */
export class Trotter {
  private readonly circuits = new RecentCache<Circuit>(CIRCUITS_KEPT);
  private readonly fixedLayers: Layer[];

  constructor(
    readonly drive: Drive,
    private readonly space: Space,
    readonly settings: TrotterSettings,
    private readonly imaginary: boolean,
    private readonly threads: Threads = ONE_THREAD,
  ) {
    this.fixedLayers = this.layersAt(0);
  }

  /** Yields often, with the share of the stretch that is done. */
  *advance(chain: VidalMps, stretch: Stretch, limit: Truncation, log: LossLog): Generator<number, void, void> {
    let step = 0;
    for (const circuits of this.drive.varying ? this.drivenSteps(stretch) : this.fixedSteps(stretch)) {
      for (const circuit of circuits) {
        const gates = circuit(chain, limit, log);
        while (!gates.next().done) yield step / stretch.steps;
      }
      // Only unitary gates keep the canonical form.
      if (this.settings.gates !== 'mpo' || step === stretch.steps - 1) {
        if (this.imaginary) chain.canonicalise(limit);
        else if (this.drive.isGenerator)
          chain.canonicalise({ chi: Infinity, cutoff: Math.min(limit.cutoff, DENSITY_RESOLUTION) }, log);
      }
      yield ++step / stretch.steps;
    }
  }

  /** The last turn of a step waits for the next step, whose first turn it may join. */
  private *fixedSteps({ steps, dt }: Stretch): Generator<Circuit[], void, void> {
    const { fixedLayers: layers } = this;
    const { order } = this.settings;
    const whole = SUBSTEPS[order].flatMap((substep) => turnsOf(layers, substep));
    if (this.settings.gates === 'mpo' && this.space.infinite && whole.length > 0) {
      const rows = (): GateRow[] => merged(layers, whole).map((turn) => this.gatesOf(layers, turn, dt));
      for (let step = 0; step < steps; step++)
        yield [this.circuits.get(`${dt}`, () => cellCircuit(rows(), this.space))];
      return;
    }
    let waiting: Turn[] = [];
    for (let step = 0; step < steps; step++) {
      const turns = merged(layers, [...waiting, ...whole]);
      waiting = step < steps - 1 && turns.length > 1 ? turns.splice(-1) : [];
      yield turns.map((turn) =>
        this.circuits.get(`${turn.layer} ${turn.reversed} ${turn.share * dt}`, () =>
          this.circuitOf(this.gatesOf(layers, turn, dt)),
        ),
      );
    }
  }

  /**
   * Each substep takes the Hamiltonian at the time that its way there reaches, which keeps the order of their product. Its
   * first gates join the last of the one before, if they are on the same sites.
   */
  private *drivenSteps({ from, to, steps, dt }: Stretch): Generator<Circuit[], void, void> {
    const { order } = this.settings;
    const rows: GateRow[] = [];
    for (let step = 0; step < steps; step++) {
      let elapsed = step;
      for (const [there, back] of SUBSTEPS[order]) {
        const layers = this.layersAt(Math.min(to, from + (elapsed + (back === 0 ? there / 2 : there)) * dt));
        const made = new Map<string, GateRow>();
        elapsed += there + back;
        for (const turn of turnsOf(layers, [there, back])) {
          const name = `${turn.layer} ${turn.reversed} ${turn.share}`;
          const row = made.get(name) ?? this.gatesOf(layers, turn, dt);
          made.set(name, row);
          rows.push(canJoin(rows.at(-1), row) ? joined(rows.pop()!, row) : row);
        }
      }
      yield rows.splice(0, step < steps - 1 ? rows.length - 1 : rows.length).map((row) => this.circuitOf(row));
    }
  }

  private layersAt(time: number): Layer[] {
    const terms = withoutOffset(hamiltonianAt(this.drive, time));
    return this.settings.gates === 'mpo' ? rangeLayers(terms) : evenOddLayers(terms, this.space);
  }

  private gatesOf(layers: readonly Layer[], { layer, share, reversed }: Turn, dt: number): GateRow {
    const factor = this.imaginary ? complex(-share * dt) : complex(0, -share * dt);
    const gates = layers[layer].couplings.map(({ sites, terms }) => {
      const sum = gateOf(terms, sites, this.space);
      return { sites, tensor: this.drive.isGenerator ? generatedBy(sum, share * dt) : exponential(sum, factor) };
    });
    return { gates, reversed, areApart: this.settings.gates !== 'mpo' && layers[layer].commutes };
  }

  private circuitOf({ gates, reversed }: GateRow): Circuit {
    if (this.settings.gates === 'mpo') return mpoCircuit({ gates, reversed }, this.space);
    return swapCircuit(reversed ? gates.toReversed() : gates, this.space, this.threads);
  }
}
