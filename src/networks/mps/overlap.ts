import { type Complex, modulus, ONE, ZERO } from '../../linalg/complex';
import { contract } from '../../tensor/contract';
import { Tensor } from '../../tensor/tensor';
import { type Mpo, mpoTensors } from '../mpo/mpo';
import { type Mps, opposite, type Side } from './mps';

/** The overlap of no sites, at one end of two states of one space: a matrix from the ket's bond to the bra's. */
export function emptyOverlap({ tensors }: Pick<Mps, 'tensors'>, side: Side): Tensor {
  const edge = tensors.at(side === 'left' ? 0 : -1)!.leg(side);
  const overlap = Tensor.zeros({ bra: edge }, { ket: edge.dual });
  overlap.set({ bra: 0, ket: 0 }, ONE);
  return overlap;
}

/** The ket's tensor with its leg on that side in the basis of the bra. */
export function inBraBasis(overlap: Tensor, side: Side, ket: Tensor): Tensor {
  return contract(overlap.as({ ket: side }), ket).as({ bra: side });
}

export function extendOverlap(overlap: Tensor, side: Side, bra: Tensor, ket: Tensor): Tensor {
  const inner = opposite(side);
  return contract(bra.conj().as({ [inner]: 'bra' }), inBraBasis(overlap, side, ket).as({ [inner]: 'ket' }));
}

/** <bra|ket> */
export function overlap(bra: Mps, ket: Mps): Complex {
  return bra.tensors
    .reduce((sofar, tensor, i) => extendOverlap(sofar, 'left', tensor, ket.tensors[i]), emptyOverlap(bra, 'left'))
    .get({ bra: 0, ket: 0 });
}

/** |<a|b>|² */
export const weightOn = (a: Mps, b: Mps): number => modulus(overlap(a, b)) ** 2;

/** Of a chain of any tensors, however long. */
export function logNormOf({ tensors }: Pick<Mps, 'tensors'>): number {
  let [sofar, logSquare] = [emptyOverlap({ tensors }, 'left'), 0];
  for (const tensor of tensors) {
    const next = extendOverlap(sofar, 'left', tensor, tensor);
    [sofar, logSquare] = [next.normalised(), logSquare + Math.log(next.norm())];
  }
  return logSquare / 2;
}

/** <bra|mpo|ket>, if the MPO conserves their charges. */
export function mpoElement(bra: Mps, mpo: Mpo, ket: Mps): Complex {
  const operators = mpoTensors(mpo, ket.space);
  const edge = bra.tensors[0].leg('left');
  const start = Tensor.zeros({ bra: edge }, { left: edge.dual, mpoLeft: operators[0].leg('mpoLeft').dual });
  start.set({ bra: 0, left: 0, mpoLeft: 0 }, ONE);
  const whole = operators.reduce((sofar, operator, i) => {
    const acted = contract(contract(sofar, ket.tensors[i]), operator);
    const facing = bra.tensors[i].conj().as({ left: 'bra', site: 'out', right: 'next' });
    return contract(facing, acted).as({ next: 'bra', right: 'left', mpoRight: 'mpoLeft' });
  }, start);
  return whole.data.length > 0 ? whole.get({ bra: 0, left: 0, mpoLeft: 0 }) : ZERO;
}
