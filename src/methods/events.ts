// What a solver tells while it works. Everything here survives JSON.

export interface BondView {
  /** Between this site and the next. */
  readonly cut: number;
  readonly dim: number;
  readonly entropy: number;
  readonly discardedWeight: number;
  /** Schmidt values by the charge to the left, such as "Sz = 1". The smallest may be left out. */
  readonly spectrum: readonly { readonly charge: string; readonly values: readonly number[] }[];
}

export interface NetworkEvent {
  readonly type: 'network';
  /** A chain of tensors under its MPO, or one tensor with a leg for each site. */
  readonly shape: 'mps' | 'vector';
  readonly sites: number;
  /** The MPO's dimension at each cut. */
  readonly mpoDims: readonly number[];
}

/** Frequent. Any but the last may be dropped. */
export interface StepEvent {
  readonly type: 'step';
  /** What is being worked on, such as "level 1"; empty if there is only one thing. */
  readonly stage: string;
  /** Such as "sweep 3". */
  readonly activity: string;
  /** An estimate of the share of the work that is done. */
  readonly fraction: number;
  readonly energy: number;
  readonly sweep?: {
    readonly bond: BondView;
    readonly heading: 'left' | 'right';
    readonly bondDims: readonly number[];
  };
}

/** The end of a sweep, or of whatever the method repeats. */
export interface SweepEvent {
  readonly type: 'sweep';
  readonly stage: string;
  /** From 1. */
  readonly number: number;
  readonly energy: number;
  readonly discardedWeight: number;
  readonly chi: number | undefined;
  readonly cutoff: number;
  readonly bonds: readonly BondView[];
}

/** The solver proper has finished. */
export interface MeasuringEvent {
  readonly type: 'measuring';
}

/** The bonds of the lowest state, as it is returned. */
export interface StateEvent {
  readonly type: 'state';
  readonly bonds: readonly BondView[];
}

export type SolverEvent = NetworkEvent | StepEvent | SweepEvent | MeasuringEvent | StateEvent;
