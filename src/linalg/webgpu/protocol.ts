// Messages between the solver's thread and the one that holds the device.

export interface Dispatch {
  readonly kernel: 'split' | 'combine';
  readonly workgroups: number;
  /** Only in a job's first run, since it reads nothing that changes. */
  readonly once: boolean;
}

/** Uniform bindings start at multiples of 256 bytes. */
export const HEADER_ENTRIES = 64;

/** A program as the device takes it. */
export interface Job {
  /** It starts with a header for each dispatch: where its workgroups are described, and how many there are. */
  readonly table: Uint32Array;
  readonly dispatches: readonly Dispatch[];
  readonly valueBytes: number;
  readonly wordBytes: number;
  /** The doubles that a run answers with. */
  readonly output: readonly [start: number, end: number];
}

export type Request =
  /** `job` comes with the first run, and stays on the device until it is dropped. `input` goes to the double `at`. */
  | { readonly type: 'run'; readonly id: number; readonly job?: Job; readonly input: Float64Array; readonly at: number }
  | { readonly type: 'drop'; readonly id: number }
  | { readonly type: 'destroy' };

export interface Adapter {
  readonly name: string;
  readonly isSoftware: boolean;
  readonly largestBuffer: number;
}

/** One comes at the start, and one for each run. */
export type Reply = { readonly adapter: Adapter } | { readonly output: Float64Array } | { readonly failure: string };
