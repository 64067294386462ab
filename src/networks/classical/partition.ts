// A partition function as a grid of tensors. Each bond's weights are a matrix, half of which goes to either end.
import { complex, conjugate, plus, scaled } from '../../linalg/complex';
import type { ClassicalModel, CurrentModel, Marginals, SpinModel } from '../../model/classical/model';
import { boltzmann, currentsOf, currentWeights, type LogWeights, sharedEnergies } from '../../model/classical/weights';
import { arrange } from '../../tensor/arrange';
import { copyOf, tabulate } from '../../tensor/entries';
import { TruncatedSvd, symmetricSvd } from '../../tensor/symmetric-svd';
import { Leg } from '../../tensor/leg';
import { spectrumOf } from '../../tensor/split';
import type { Charge } from '../../tensor/symmetry';
import type { Tensor } from '../../tensor/tensor';
import { FIRST_PROBE, product, Slot, type Tape, Traced } from '../../tensor/traced';
import { KEEP_ALL, sortedValues } from '../../tensor/truncate';
import { Basis, type Component, groupOf } from './basis';
import { backward, forward, Grid, indexIn, moved, placesIn, UNSCALED } from './grid';

/** A bond matrix nearer than this to singular is moved this far from it, or its missing states could not be measured. */
const FLOOR = 1e-10;

const MANY_SITES = 64;

/** How one kind of model becomes tensors. Bond matrices have the legs `tail` and `head`. */
interface Encoding {
  readonly site: Tensor;
  readonly weights: readonly LogWeights[];
  /** That of the first derivative, if the field is odd under the symmetry. */
  readonly slopeCharge?: Charge;
  matrix(table: Float64Array, charge?: Charge): Tensor;
  probes(table: Float64Array): Tensor[];
  table(environment: Tensor): Float64Array;
  readonly components: readonly Component[];
}

function spinEncoding(model: SpinModel, beta: number, axes: readonly number[], mayOrder: boolean): Encoding {
  const [q, degree] = [model.values.length, 2 * axes.length];
  const energies = sharedEnergies(model, degree);
  const { order, variesField } = model;
  const field = new Float64Array(q * q).map((_, at) => (order[Math.floor(at / q)] + order[at % q]) / degree);
  const own = Basis.of(q, energies);
  const slopeCharge = variesField ? own.chargeIfOdd(order) : undefined;
  const basis = variesField && slopeCharge === undefined ? Basis.of(q, [field, ...energies]) : own;
  const components = mayOrder ? basis.chargedParts(model.orderInPhase) : [];
  const { symmetry } = basis.leg;
  const probes = components.flatMap(({ f, charge }) => {
    const opposite = symmetry.dual(charge);
    return [{ f, charge }, ...(opposite === charge ? [] : [{ f: f.map(conjugate), charge: opposite }])];
  });
  return {
    site: basis.copy(axes.map(backward), axes.map(forward)),
    weights: energies.map((table) => ({ ...boltzmann(table, beta), ...(variesField && { first: field }) })),
    slopeCharge,
    matrix: (table, charge) => basis.matrix((s, t) => complex(table[s * q + t]), charge),
    probes: (table) =>
      probes.map(({ f, charge }) =>
        basis.matrix((s, t) => scaled(plus(f[s], f[t]), table[s * q + t] / degree), charge),
      ),
    table: (environment) => basis.table(environment),
    components,
  };
}

function currentEncoding(model: CurrentModel, beta: number, axes: readonly number[]): Encoding {
  const group = groupOf(0);
  const { leg } = Leg.grouping(
    group,
    currentsOf(model).map((n) => group.charge([n])),
  );
  const legs = (name: (axis: number) => string, of: Leg): Record<string, Leg> =>
    Object.fromEntries(axes.map((axis) => [name(axis), of]));
  return {
    site: tabulate(legs(backward, leg.dual), legs(forward, leg), () => 1),
    weights: model.bonds.map(({ dir }) => currentWeights(model, dir, beta)),
    matrix: (table) => tabulate({ tail: leg.dual }, { head: leg }, ([n]) => table[n]),
    probes: () => [],
    table: (environment) => environment.data,
    components: [],
  };
}

/**
 * The Taylor terms in beta of the weights, divided by the largest weight, and the Taylor terms of its logarithm.
 * Slopes that are odd under the symmetry must stay so, and are not shifted.
 */
function expanded({ log, first, second }: LogWeights, isOdd: boolean): { tables: Float64Array[]; shift: number[] } {
  const top = log.indexOf(Math.max(...log));
  const weights = log.map((value) => Math.exp(value - log[top]));
  const shift = [log[top], isOdd ? 0 : first[top]];
  const slopes = first.map((value) => value - shift[1]);
  const tables = [
    weights,
    weights.map((w, n) => w * slopes[n]),
    weights.map((w, n) => (w * (slopes[n] ** 2 + second[n])) / 2),
  ];
  return { tables, shift };
}

function invertible(matrix: Tensor): Tensor {
  const values = sortedValues(spectrumOf(matrix, ['tail']));
  if (values.at(-1)! > FLOOR * values[0]) return matrix;
  const lifted = copyOf(matrix);
  lifted.addIdentity(complex(FLOOR * values[0]));
  return lifted;
}

interface Halves {
  readonly left: Traced;
  readonly right: Traced;
}

/**
 * Derivatives shared evenly between the halves stay small on a huge lattice. A cell of many sites is small enough to
 * give them all to one half, which takes a third of the work.
 */
function halvesOf(matrix: Traced, sitesInCell: number): Halves {
  if (sitesInCell < MANY_SITES) return symmetricSvd(matrix, ['tail'], KEEP_ALL);
  const svd = new TruncatedSvd(matrix.value, ['tail'], KEEP_ALL);
  return {
    left: product([matrix, svd.times(svd.v, -0.5).conj()]),
    right: new Traced([svd.times(svd.v, 0.5)]),
  };
}

export interface PartitionOptions {
  /** Whether the tensors carry derivatives by beta. */
  readonly derivatives: boolean;
  /** Whether they carry probes for an order that breaks the symmetry. */
  readonly mayOrder: boolean;
  /** Needed for the marginals. */
  readonly tape: Tape | undefined;
}

export class PartitionNetwork {
  private readonly encoding: Encoding;
  private readonly bonds: { weights: Float64Array; slot: Slot | undefined }[] = [];

  constructor(
    private readonly model: ClassicalModel,
    beta: number,
    private readonly options: PartitionOptions,
  ) {
    const axes = [...model.cell.size.keys()];
    this.encoding =
      model.kind === 'spins' ? spinEncoding(model, beta, axes, options.mayOrder) : currentEncoding(model, beta, axes);
  }

  /** On a torus of these sides. Yields now and then. */
  *grid(sides: readonly number[]): Generator<void, Grid, void> {
    const { encoding, options } = this;
    const { size: cell, count } = this.model.cell;
    const log: [number, number, number] = [0, 0, 0];
    const halves: (Halves & { id: number })[] = [];
    // Equal bonds share their halves, and equal sites their tensor, unless each needs its own place on the tape.
    const [bonds, sites] = [new Map<string, (typeof halves)[number]>(), new Map<string, Traced>()];
    for (const [id, weights] of encoding.weights.entries()) {
      const { tables, shift } = expanded(weights, encoding.slopeCharge !== undefined);
      shift.forEach((term, order) => (log[order] += term / count));
      const slot = options.tape && new Slot(options.tape);
      this.bonds.push({ weights: tables[0], slot });
      const key = slot ? `${id}` : tables.join();
      if (!bonds.has(key)) {
        const changes = options.derivatives
          ? [
              encoding.matrix(tables[1], encoding.slopeCharge),
              encoding.matrix(tables[2]),
              ...encoding.probes(tables[0]),
            ]
          : [];
        const matrix = new Traced([invertible(encoding.matrix(tables[0])), ...changes], slot);
        bonds.set(key, { ...halvesOf(matrix, count), id });
      }
      if (halves.push(bonds.get(key)!) % cell.length === 0) yield;
    }
    const tensors = [];
    const spinLegs = Object.fromEntries(encoding.site.names.map((name) => [name, `spin ${name}`]));
    for (const place of placesIn(cell)) {
      const around = cell.map((_, axis) =>
        [moved(place, axis, -1), place].map((from) => halves[indexIn(cell, from) * cell.length + axis]),
      );
      const key = around
        .flat()
        .map(({ id }) => id)
        .join();
      if (!sites.has(key)) {
        const ends = [];
        for (const [axis, [behind, ahead]] of around.entries()) {
          ends.unshift(behind.right.as({ head: spinLegs[backward(axis)], bond: backward(axis) }));
          ends.push(ahead.left.as({ tail: spinLegs[forward(axis)], bond: forward(axis) }));
        }
        sites.set(key, product([encoding.site.as(spinLegs), ...ends]));
      }
      tensors.push(sites.get(key)!);
      yield;
    }
    return new Grid(sides, cell, tensors, { ...UNSCALED, log }).normalised();
  }

  /** Once the tape has been rewound. A site takes the mean of what its bonds say. */
  marginals(): Marginals {
    const { model, encoding } = this;
    const bond = this.bonds.map(({ weights, slot }) => {
      const joint = encoding.table(arrange(slot!.environment!, ['tail'])).map((rest, at) => rest * weights[at]);
      const total = joint.reduce((a, b) => a + b);
      return joint.map((weight) => weight / total);
    });
    if (model.kind !== 'spins') return { site: [], bond };
    const [q, degree] = [model.values.length, 2 * model.cell.size.length];
    const site = model.siteEnergies.map(() => new Float64Array(q));
    model.bonds.forEach(({ i, j }, k) =>
      bond[k].forEach((probability, at) => {
        site[i][Math.floor(at / q)] += probability / degree;
        site[j][at % q] += probability / degree;
      }),
    );
    return { site, bond };
  }

  /** What the symmetry hides of the order parameter: from its correlation between two huge blocks of the last grid. */
  hiddenOrder(last: Grid, whole: number): number {
    const { components, site } = this.encoding;
    let probe = FIRST_PROBE;
    return components.reduce((total, { charge, weight }) => {
      const inserted = [probe, site.symmetry.dual(charge) === charge ? probe : ++probe];
      probe++;
      const correlation = last.contracted((tensor, n) => new Traced([tensor.terms[inserted[n] ?? 0]])).value.data[0];
      return total + (weight * Math.sqrt(Math.max(correlation / whole, 0))) / last.scale.spins;
    }, 0);
  }
}
