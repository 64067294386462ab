// An MPS on disk: one line of JSON, then each tensor's doubles. docs/results.md describes it.
import { TOTAL_SPIN } from '../../model/multiplets';
import { quantitiesOf } from '../../model/sector';
import { oddStates, quantityNamed, type Site, siteFrom, siteNamed } from '../../model/sites';
import { Space } from '../../model/space';
import { uncoupled } from '../../networks/mps/coupled';
import { isComplex, type Mps, promoted } from '../../networks/mps/mps';
import { arrange } from '../../tensor/arrange';
import { Leg } from '../../tensor/leg';
import { Tensor } from '../../tensor/tensor';
import { piecesOf, Reader } from './pieces';

/** A plain finite state keeps the format that every release reads. */
const STATE_FORMAT = { finite: 1, infinite: 2, coupled: 3 };

/** What a state needs of a site that its file declares. */
interface OwnSite {
  readonly name: string;
  readonly odd: readonly number[];
  readonly charges: Site['charges'];
  /** Of each charge that is not built in; 0 if it has none. */
  readonly moduli: Readonly<Record<string, number>>;
}

function described(site: Site): string | OwnSite {
  const { name, charges, quantities = [] } = site;
  if (siteNamed(name)) return name;
  return {
    name,
    odd: oddStates(site),
    charges,
    moduli: Object.fromEntries(quantities.map((own) => [own.name, own.modulus])),
  };
}

function siteOf(stored: string | OwnSite): Site {
  if (typeof stored !== 'string') {
    const quantities = Object.entries(stored.moduli).map(([name, modulus]) => quantityNamed(name, modulus));
    return siteFrom(stored.name, stored.odd, {
      stateNames: {},
      stateValues: [],
      operators: {},
      charges: stored.charges,
      quantities,
    });
  }
  const site = siteNamed(stored);
  if (!site) throw new Error(`no site is called ${stored}`);
  return site;
}

interface Header {
  readonly format: number;
  readonly sites: readonly (string | OwnSite)[];
  readonly sector: readonly { readonly name: string; readonly total: number }[];
  readonly complex: boolean;
  readonly bonds: readonly { readonly charges: readonly (readonly number[])[]; readonly dims: readonly number[] }[];
  /** In format 2. */
  readonly schmidt?: readonly (readonly number[])[];
  /** In format 3. */
  readonly member?: number;
}

/** The parts of its file. */
export function encodeState(given: Mps): Uint8Array[] {
  // The file could not tell the multiplets of a site that is not built in.
  const state = given.space.sites.every(({ name }) => siteNamed(name)) ? given : uncoupled(given);
  const { space, tensors } = promoted(state, false);
  const bonds = [...tensors.map((tensor) => tensor.leg('left')), tensors.at(-1)!.leg('right').dual];
  const header: Header = {
    format: STATE_FORMAT[space.hasSpin ? 'coupled' : space.infinite ? 'infinite' : 'finite'],
    sites: space.sites.map(described),
    sector: space.sector.map(({ quantity, total }) => ({ name: quantity.name, total })),
    complex: isComplex(state),
    bonds: bonds.map(({ charges, dims }) => ({
      charges: charges.map((charge) => space.symmetry.components(charge)),
      dims,
    })),
    schmidt: state.schmidtValues?.map((values) => [...values]),
    member: space.hasSpin ? (space.member ?? space.spinOf(space.total)) : undefined,
  };
  const buffers = tensors.map((tensor) => arrange(tensor, ['site', 'left']).data);
  return [Buffer.from(`${JSON.stringify(header)}\n`), ...buffers.flatMap(piecesOf)];
}

/** With its line end. */
function headerLength(reader: Reader): number {
  for (let bytes = 2 ** 16; ; bytes *= 4) {
    const end = reader.peek(0, bytes).indexOf('\n');
    if (end >= 0) return end + 1;
    if (bytes >= reader.left) throw new Error('it is cut short');
  }
}

/** A multiplet comes back as its member. Throws if it is damaged, or if it has not this SHA-256. */
export const readState = (path: string, sha256?: string): Mps =>
  Reader.of(path, (reader) => {
    const state = decoded(reader);
    if (sha256 !== undefined && sha256 !== reader.hash.digest('hex'))
      throw new Error('it is not the state that its result was stored with');
    return uncoupled(state);
  });

function decoded(reader: Reader): Mps {
  const header = JSON.parse(reader.next(headerLength(reader), Buffer.alloc).toString()) as Header;
  if (!Object.values(STATE_FORMAT).includes(header.format))
    throw new Error(`it has state format ${header.format}, which this release cannot read`);
  const kinds = new Map(header.sites.map((stored) => [JSON.stringify(stored), siteOf(stored)]));
  const sites = header.sites.map((stored) => kinds.get(JSON.stringify(stored))!);
  const sector = header.sector.map(({ name, total }) => ({
    quantity: [...quantitiesOf(sites), TOTAL_SPIN].find((quantity) => quantity.name === name)!,
    total,
  }));
  const space = new Space(sites, sector, header.format === STATE_FORMAT.infinite, undefined, header.member);
  const bonds = header.bonds.map(({ charges, dims }) =>
    Leg.of(
      space.symmetry,
      charges.map((charge) => space.symmetry.charge(charge)),
      dims,
    ),
  );
  const tensors = space.at.map(({ leg }, i) => {
    const tensor = Tensor.zeros({ site: leg, left: bonds[i] }, { right: bonds[i + 1].dual }, header.complex);
    reader.next(tensor.data.byteLength, () => tensor.data);
    return tensor;
  });
  if (reader.left > 0) throw new Error('its length is wrong');
  return {
    space,
    tensors,
    ...(header.schmidt && { schmidtValues: header.schmidt.map((values) => Float64Array.from(values)) }),
  };
}
