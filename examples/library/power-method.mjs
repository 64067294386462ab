// An algorithm of your own: the ground state by the power method, |state> ← (SHIFT - H)|state>, cut to chi each time.
import { complex, expectation, modelOf, mpoTensors, Random, randomState, run, sumOf, underMpo } from 'tn-lab';

const CHAIN = `
lattice: {kind: chain, size: 12}
model: heisenberg
sector: {Sz: 0}
`;

// No level lies above it, so the lowest has the largest weight in SHIFT - H.
const SHIFT = 11 / 4;

const { space, hamiltonian } = modelOf(CHAIN);
const operators = mpoTensors(hamiltonian, space);

let state = randomState(space, 4, new Random('start'), false);
let energy = Infinity;
for (let fall = Infinity; fall > 1e-10;) {
  const terms = [
    { weight: complex(SHIFT), tensors: state.tensors },
    { weight: complex(-1), tensors: underMpo(operators, state.tensors) },
  ];
  ({ state } = sumOf(space, terms, { chi: 32, cutoff: 1e-14 }));
  const next = expectation(hamiltonian, state);
  [fall, energy] = [energy - next, next];
}

const { values } = await run(`${CHAIN}method: dmrg`);
console.log(`power method: ${energy.toFixed(7)}`);
console.log(`dmrg:         ${values.energy.toFixed(7)}`);
