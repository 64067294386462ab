// The Hamiltonian as it acts on the tensor of two sites, one site or a bond, when all other tensors are isometries.
import { withWorkspace } from '../../linalg/backend';
import type { Workspace } from '../../linalg/kernels';
import type { LinearOperator } from '../../linalg/operator';
import type { SumPair } from '../../tensor/kronecker';
import { kroneckerOperator } from '../../tensor/kronecker-products';
import type { Tensor } from '../../tensor/tensor';
import type { EnlargedBlock } from './environment';
import type { Environments } from './environments';
import { opposite, type Side, type Sites } from '../mps/mps';

/** A tensor between two blocks, which act on its rows and on its columns. */
export interface Window {
  readonly tensor: Tensor;
  readonly rows: EnlargedBlock;
  readonly cols: EnlargedBlock;
}

/** `pair` has the enlarged block of `side` as its rows. */
export const twoSiteWindow = (environments: Environments, sites: Sites, side: Side, pair: Tensor): Window => ({
  tensor: pair,
  rows: environments.block(side, sites[side], pair.layout.rows),
  cols: environments.block(opposite(side), sites[opposite(side)], pair.layout.cols),
});

/** `centre` has its site and its bond on `side` as its rows. */
export const oneSiteWindow = (environments: Environments, site: number, side: Side, centre: Tensor): Window => ({
  tensor: centre,
  rows: environments.block(side, site, centre.layout.rows),
  cols: environments.bondBlock(opposite(side), site, centre.leg(centre.colNames[0])),
});

/** `matrix` lies between the two sites, and its row faces `side`. */
export const bondWindow = (environments: Environments, sites: Sites, side: Side, matrix: Tensor): Window => ({
  tensor: matrix,
  rows: environments.bondBlock(side, sites[opposite(side)], matrix.leg(matrix.rowNames[0])),
  cols: environments.bondBlock(opposite(side), sites[side], matrix.leg(matrix.colNames[0])),
});

/** H = Σ_a rows_a ⊗ cols_a over the channels a of the MPO. */
export const termsOf = ({ rows, cols }: Omit<Window, 'tensor'>): SumPair[] =>
  rows.flatMap((sum, channel) => (sum && cols[channel] ? [[sum, cols[channel]] as const] : []));

/** It is valid until the workspace is released. */
export const effectiveHamiltonian = (window: Window, workspace: Workspace): LinearOperator =>
  kroneckerOperator(termsOf(window), window.tensor, workspace);

/** H times the window's tensor. */
export function hamiltonianTimes(window: Window, inFloat32 = false): Tensor {
  const { tensor } = window;
  const image = tensor.copy();
  withWorkspace((workspace) => {
    const hamiltonian = effectiveHamiltonian(window, workspace);
    ((inFloat32 && hamiltonian.float32?.()) || hamiltonian.apply)(tensor.data, image.data);
  });
  return image;
}
