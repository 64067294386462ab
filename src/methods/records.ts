// What a checkpoint holds of each kind of loop. Whoever changes the fields or the meaning of a record raises its
// version here, and adds the step from the one before to `record-upgrades.ts`.

/** A loop that draws random numbers also has the part `random`. */
export const RECORDS = {
  dmrg: { version: 3, parts: ['state', 'schedule', 'place'] },
  'ring-dmrg': { version: 2, parts: ['descent', 'state'] },
  lanczos: { version: 2, parts: ['state', 'place'] },
  exact: { version: 2, parts: ['state'] },
  adiabatic: { version: 2, parts: ['path', 'carried'] },
  idmrg: { version: 2, parts: ['state', 'schedule', 'place'] },
  vumps: { version: 1, parts: ['state', 'schedule', 'place'] },
  quasiparticles: { version: 1, parts: ['levels'] },
  'real time': { version: 3, parts: ['state', 'losses', 'history', 'place'] },
  'imaginary time': { version: 2, parts: ['state', 'losses', 'place'] },
  purification: { version: 2, parts: ['state', 'losses', 'place'] },
  'tmrg cooling': { version: 2, parts: ['state', 'history'] },
  'tmrg in time': { version: 2, parts: ['state', 'history'] },
  'steady-dmrg': { version: 2, parts: ['state', 'schedule', 'place'] },
  'coarse-graining': { version: 2, parts: ['state', 'levels'] },
  ctmrg: { version: 2, parts: ['state', 'place'] },
  peps: { version: 3, parts: ['state', 'count', 'place', 'environment'] },
} as const;

export type RecordKind = keyof typeof RECORDS;

export type PartsOf<Kind extends RecordKind> = (typeof RECORDS)[Kind]['parts'][number];
