// An MPS on disk: one line of JSON, then each tensor's doubles. docs/results.md describes it.
import { QUANTITIES, type Site, siteNamed } from '../model/sites';
import { Space } from '../model/space';
import { isComplex, type Mps, promoted } from '../networks/mps';
import { arrange } from '../tensor/arrange';
import { Leg } from '../tensor/leg';
import { Tensor } from '../tensor/tensor';

const STATE_FORMAT = 1;

interface Header {
  readonly format: number;
  readonly sites: readonly string[];
  readonly sector: readonly { readonly name: string; readonly total: number }[];
  readonly complex: boolean;
  readonly bonds: readonly { readonly charges: readonly (readonly number[])[]; readonly dims: readonly number[] }[];
}

export function encodeState(state: Mps): Uint8Array {
  const { space, tensors } = promoted(state, false);
  const bonds = [...tensors.map((tensor) => tensor.leg('left')), tensors.at(-1)!.leg('right').dual];
  const header: Header = {
    format: STATE_FORMAT,
    sites: space.sites.map(({ name }) => name),
    sector: space.sector.map(({ quantity, total }) => ({ name: quantity.name, total })),
    complex: isComplex(state),
    bonds: bonds.map(({ charges, dims }) => ({
      charges: charges.map((charge) => space.symmetry.components(charge)),
      dims,
    })),
  };
  const buffers = tensors.map((tensor) => arrange(tensor, ['site', 'left']).data);
  return Buffer.concat([
    Buffer.from(`${JSON.stringify(header)}\n`),
    ...buffers.map((data) => new Uint8Array(data.buffer, data.byteOffset, data.byteLength)),
  ]);
}

export function decodeState(bytes: Buffer): Mps {
  let at = bytes.indexOf('\n') + 1;
  const header = JSON.parse(bytes.toString('utf8', 0, at)) as Header;
  if (header.format !== STATE_FORMAT)
    throw new Error(`it has state format ${header.format}, which this release cannot read`);
  const sites: Site[] = header.sites.map(siteNamed);
  const sector = header.sector.map(({ name, total }) => ({
    quantity: QUANTITIES.find((quantity) => quantity.name === name)!,
    total,
  }));
  const space = new Space(sites, sector);
  const bonds = header.bonds.map(({ charges, dims }) =>
    Leg.of(
      space.symmetry,
      charges.map((charge) => space.symmetry.charge(charge)),
      dims,
    ),
  );
  const tensors = space.at.map(({ leg }, i) => {
    const tensor = Tensor.zeros({ site: leg, left: bonds[i] }, { right: bonds[i + 1].dual }, header.complex);
    new Uint8Array(tensor.data.buffer).set(bytes.subarray(at, (at += tensor.data.byteLength)));
    return tensor;
  });
  if (at !== bytes.length) throw new Error('its length is wrong');
  return { space, tensors };
}
