// Real tensors that carry derivatives: forwards as Taylor terms, and backwards through a tape.
import { arrange } from './arrange';
import { contract, inner } from './contract';
import { addTo, copyOf, fuse, primed, unfuse } from './entries';
import { nonzero } from './operations';
import { Tensor } from './tensor';

/** A number and its Taylor coefficients of first and second order. */
export type Series = readonly [number, number, number];

/** The place in `Traced.terms` of the first probe. */
export const FIRST_PROBE = 3;

/** Gathers the environment of one tensor: the derivative of the final number, with the tensor's legs dualised. */
export class Slot {
  environment: Tensor | undefined;
  private isShared = true;

  constructor(readonly tape: Tape) {}

  add(part: Tensor): void {
    if (!this.environment) this.environment = part;
    else {
      this.environment = addTo(this.isShared ? copyOf(this.environment) : this.environment, part);
      this.isShared = false;
    }
  }
}

/** The operations of a calculation, for one backward pass. */
export class Tape {
  private readonly steps: { slot: Slot; back: (environment: Tensor) => void }[] = [];

  record(back: (environment: Tensor) => void): Slot {
    const slot = new Slot(this);
    this.steps.push({ slot, back });
    return slot;
  }

  /** Fills the slots of the sources with the derivatives of log |result|, and yields the share done. Uses up the tape. */
  *rewind(result: Traced): Generator<number, void, void> {
    const { length } = this.steps;
    result.slot!.add(result.value.conj().withData(Float64Array.of(1 / result.value.data[0])));
    for (let step = this.steps.pop(); step; step = this.steps.pop()) {
      if (step.slot.environment) step.back(step.slot.environment);
      step.slot.environment = undefined;
      yield 1 - this.steps.length / length;
    }
  }
}

/**
 * `terms` has the tensor; then perhaps its Taylor coefficients of first and second order in one parameter; then
 * perhaps *probes*, first derivatives in other directions, which may carry charge.
 */
export class Traced {
  constructor(
    readonly terms: readonly Tensor[],
    readonly slot?: Slot,
  ) {}

  get value(): Tensor {
    return this.terms[0];
  }

  /** Whether it has derivatives of either kind. */
  get varies(): boolean {
    return this.terms.length > 1 || this.slot !== undefined;
  }

  /** Less its own value: zero, with the same derivatives. */
  get change(): Traced {
    return new Traced(this.terms.with(0, this.value.scaled(0)), this.slot);
  }

  /** A linear map, with the map that takes environments back. The tape keeps `back`, and all that it refers to. */
  map(forth: (tensor: Tensor) => Tensor, back: (environment: Tensor) => Tensor): Traced {
    return new Traced(this.terms.map(forth), passingBack(this.slot, back));
  }

  as(renamed: Readonly<Record<string, string>>): Traced {
    const undone = Object.fromEntries(Object.entries(renamed).map(([from, to]) => [to, from]));
    return this.map(
      (tensor) => tensor.as(renamed),
      (environment) => environment.as(undone),
    );
  }

  /** The same entries on the dual legs. */
  conj(): Traced {
    return this.map(conjugate, conjugate);
  }

  scaled(factor: number): Traced {
    return this.map(scaling(factor), scaling(factor));
  }

  arranged(rows: readonly string[], cols?: readonly string[]): Traced {
    return new Traced(
      this.terms.map((term) => arrange(term, rows, cols)),
      this.slot,
    );
  }

  fused(names: readonly string[], name: string): Traced {
    const duals = Object.fromEntries(names.map((part) => [part, this.value.leg(part).dual]));
    return this.map(
      (tensor) => fuse(tensor, names, name),
      (environment) => unfuse(environment, name, duals),
    );
  }

  /** Sums over two of its own legs. */
  closed(first: string, second: string): Traced {
    return product([this, Tensor.identity(second, first, this.value.leg(first))]);
  }
}

function passingBack(slot: Slot | undefined, back: (environment: Tensor) => Tensor): Slot | undefined {
  return slot?.tape.record((environment) => slot.add(back(environment)));
}

const conjugate = (tensor: Tensor): Tensor => tensor.conj();

const scaling =
  (factor: number) =>
  (tensor: Tensor): Tensor =>
    tensor.scaled(factor);

/** What to contract. A list is taken from left to right, and a plain tensor is a constant. */
export type Tree = Traced | Tensor | readonly Tree[];

function multiplyTerms(left: readonly Tensor[], right: readonly Tensor[]): Tensor[] {
  if (left.length === 1 || right.length === 1) return left.flatMap((a) => right.map((b) => contract(a, b)));
  const shared = left[0].names.filter((name) => right[0].names.includes(name));
  const [a, b] = [left, right].map((terms) => terms.map((term) => arrange(term, shared)));
  return a.map((_, k) => {
    if (k === 0) return contract(a[0], b[0]);
    const term = addTo(contract(a[k], b[0]), contract(a[0], b[k]));
    return k === 2 ? addTo(term, contract(a[1], b[1])) : term;
  });
}

function termsOf(tree: Tree): readonly Tensor[] {
  if (tree instanceof Traced) return tree.terms;
  return tree instanceof Tensor ? [tree] : tree.map(termsOf).reduce(multiplyTerms);
}

/** A factor as the backward pass needs it. Inner products are made again, rather than kept. */
interface Factor {
  readonly tape: Tape | undefined;
  value(): Tensor;
  back(environment: Tensor): void;
}

function leaf(tensor: Tensor, slot: Slot | undefined): Factor {
  return { tape: slot?.tape, value: () => tensor, back: (environment) => slot!.add(environment) };
}

function pair(a: Factor, b: Factor): Factor {
  return {
    tape: a.tape ?? b.tape,
    value: () => contract(a.value(), b.value()),
    back(environment): void {
      if (a.tape) a.back(contract(environment, b.value()));
      if (b.tape) b.back(contract(a.value(), environment));
    },
  };
}

function factorOf(tree: Tree): Factor {
  if (tree instanceof Traced) return leaf(tree.value, tree.slot);
  return tree instanceof Tensor ? leaf(tree, undefined) : tree.map(factorOf).reduce(pair);
}

/** Contracts legs of the same name. The tape keeps only the leaves. */
export function product(tree: Tree): Traced {
  const { tape, back } = factorOf(tree);
  return new Traced(termsOf(tree), tape?.record(back));
}

const passingToAll =
  (slots: readonly Slot[]) =>
  (environment: Tensor): void =>
    slots.forEach((slot) => slot.add(environment));

/** Either may lack derivatives. */
export function sum(a: Traced, b: Traced): Traced {
  const [long, short] = a.terms.length >= b.terms.length ? [a.terms, b.terms] : [b.terms, a.terms];
  const slots = [a.slot, b.slot].filter((slot) => slot !== undefined);
  return new Traced(
    long.map((term, k) => (short[k] ? addTo(copyOf(term), short[k]) : term)),
    slots[0]?.tape.record(passingToAll(slots)),
  );
}

/** As `gram`, but only the unprimed half carries derivatives. */
export function halfGram(tensor: Traced, open: readonly string[]): Traced {
  const matrix = tensor.arranged(open);
  return product([matrix, matrix.value.conj().as(primed(open))]);
}

/** The sum of `count` fresh products, made one at a time. Yields after each. */
export function* sumOf(count: number, part: (n: number) => Traced): Generator<void, Traced, void> {
  const slots: Slot[] = [];
  let total: readonly Tensor[] = [];
  for (let n = 0; n < count; n++) {
    const { terms, slot } = part(n);
    total = n === 0 ? terms : total.map((term, k) => addTo(term, terms[k]));
    if (slot) slots.push(slot);
    yield;
  }
  return new Traced(total, slots[0]?.tape.record(passingToAll(slots)));
}

export function logOf([value, first = 0, second = 0]: readonly number[]): Series {
  return [Math.log(Math.abs(value)), first / value, second / value - (first / value) ** 2 / 2];
}

/**
 * Divides by a number that depends on the parameter, chosen so that the tensor has norm 1 and its Taylor terms are
 * orthogonal to it. Otherwise they would grow with the volume, and a variance would be lost to rounding.
 */
export function normalise(tensor: Traced): { tensor: Traced; log: Series } {
  const norm = nonzero(tensor.value.norm());
  const scaled = tensor.scaled(1 / norm);
  const [value, first, second] = scaled.terms;
  if (!first) return { tensor: scaled, log: logOf([norm]) };
  const [c1, c2] = [inner(value, first).re, inner(value, second).re];
  addTo(second, value, -c2);
  if (c1 !== 0) addTo(second, addTo(first, value, -c1), -c1);
  return { tensor: scaled, log: logOf([norm, norm * c1, norm * c2]) };
}
