// Expectation values of products of operators that lie anywhere on a finite PEPS.
import { type Complex, over, scaled } from '../../linalg/complex';
import type { Factor } from '../../model/operator-sum';
import { RecentCache } from '../../tensor/cache';
import { contract } from '../../tensor/contract';
import type { Tensor } from '../../tensor/tensor';
import { along, type Boundary, Rows, wholePatch } from './patch';
import { doubled, operatorOn, type Peps } from './peps';
import { placeOf, transposed } from './plane';

/** The lattice is taken column by column, which is the order of the sites. */
export class Products {
  private readonly sheet: Rows;
  private readonly boundaries = new RecentCache<Boundary>(256);

  constructor(
    private readonly peps: Peps,
    chi: number,
  ) {
    this.sheet = new Rows(along(wholePatch(peps), 1), chi);
  }

  private column(x: number, factors: readonly Factor[]): Tensor[] {
    const column = [...this.sheet.rows[x]];
    for (const { site, operator } of factors) {
      const [[at, y], ket] = [placeOf(this.peps, site), this.peps.kets[site]];
      if (at === x)
        column[y + 1] = transposed(doubled(contract(operatorOn('p', operator), ket).as({ "p'": 'p' }), [], ket));
    }
    return column;
  }

  /** All columns before `x`, with their operators. Products that begin alike share it. */
  private before(x: number, factors: readonly Factor[]): Boundary {
    if (x === 0) return this.sheet.start('top');
    const earlier = factors.filter(({ site }) => placeOf(this.peps, site)[0] < x);
    const key = JSON.stringify([x, earlier.map(({ site, operator }) => [site, operator.entries])]);
    return this.boundaries.get(key, () =>
      this.sheet.absorbed(this.before(x - 1, earlier), this.column(x - 1, earlier), 'top'),
    );
  }

  private after(x: number): Boundary {
    const { sheet } = this;
    if (x === sheet.rows.length - 1) return sheet.start('bottom');
    return this.boundaries.get(`after ${x}`, () => sheet.absorbed(this.after(x + 1), sheet.rows[x + 1], 'bottom'));
  }

  mean(factors: readonly Factor[]): Complex {
    const [x] = placeOf(this.peps, factors.at(-1)!.site);
    const [value, norm] = [factors, []].map((own) =>
      this.sheet.rightEnds(this.before(x, own), this.column(x, own), this.after(x)),
    );
    const only = { top: 0, middle: 0, bottom: 0 };
    return scaled(over(value.ends[0].get(only), norm.ends[0].get(only)), Math.exp(value.log - norm.log));
  }
}
