// The steps of a wave may write the same entries. Cut along all their edges, each cell has one list of steps.
import type { PlacedStep, Region } from './regions';

/** Where a cell begins in a step's result. Columns are in doubles. */
export interface Term {
  readonly step: PlacedStep;
  readonly row: number;
  readonly col: number;
}

export interface Cell {
  readonly region: Region;
  readonly offset: number;
  readonly stride: number;
  readonly rows: number;
  readonly cols: number;
  /** Whether the terms add to what was there. */
  keeps: boolean;
  terms: Term[];
}

/** Runs of steps, in their order, whose results lie among each other in one region. */
function canvasesOf(steps: readonly PlacedStep[], width: number): PlacedStep[][] {
  const canvases: number[][] = [];
  let end = 0;
  for (const index of [...steps.keys()].sort((i, j) => steps[i].c.offset - steps[j].c.offset)) {
    const { m, n, c } = steps[index];
    if (canvases.length === 0 || c.offset >= end) canvases.push([]);
    canvases.at(-1)!.push(index);
    end = Math.max(end, c.offset + (m - 1) * c.stride + width * n);
  }
  return canvases.map((indices) => indices.sort((i, j) => i - j).map((index) => steps[index]));
}

const distinct = (edges: number[]): number[] => [...new Set(edges)].sort((a, b) => a - b);

/** Undefined unless the results are rectangles of one matrix. */
function cut(steps: readonly PlacedStep[], width: number): Cell[] | undefined {
  const { region } = steps[0].c;
  const stride = steps.reduce((most, { n, c }) => Math.max(most, c.stride, width * n), 0);
  if (steps.some(({ m, c }) => m > 1 && c.stride !== stride)) return undefined;
  const lowest = steps.reduce((least, { c }) => Math.min(least, c.offset), Infinity);
  const origin = distinct(steps.map(({ c }) => lowest - ((stride - ((c.offset - lowest) % stride)) % stride))).find(
    (candidate) => steps.every(({ n, c }) => ((c.offset - candidate) % stride) + width * n <= stride),
  );
  if (origin === undefined) return undefined;
  const corners = steps.map(({ c }) => [Math.floor((c.offset - origin) / stride), (c.offset - origin) % stride]);
  const rowEdges = distinct(steps.flatMap(({ m }, i) => [corners[i][0], corners[i][0] + m]));
  const colEdges = distinct(steps.flatMap(({ n }, i) => [corners[i][1], corners[i][1] + width * n]));
  const cells = new Map<number, Cell>();
  steps.forEach((step, s) => {
    const [top, left] = corners[s];
    for (let i = rowEdges.indexOf(top); rowEdges[i] < top + step.m; i++) {
      for (let j = colEdges.indexOf(left); colEdges[j] < left + width * step.n; j++) {
        const offset = origin + rowEdges[i] * stride + colEdges[j];
        const [rows, cols] = [rowEdges[i + 1] - rowEdges[i], colEdges[j + 1] - colEdges[j]];
        const cell = cells.get(offset) ?? { region, offset, stride, rows, cols, keeps: true, terms: [] };
        cells.set(offset, cell);
        if (!step.accumulate) [cell.keeps, cell.terms] = [false, []];
        if (step.a) cell.terms.push({ step, row: rowEdges[i] - top, col: colEdges[j] - left });
      }
    }
  });
  return [...cells.values()];
}

export function cellsOf(wave: readonly PlacedStep[], width: number): Cell[] | undefined {
  const byRegion = new Map<Region, PlacedStep[]>();
  for (const step of wave)
    (byRegion.get(step.c.region) ?? byRegion.set(step.c.region, []).get(step.c.region)!).push(step);
  const cells = [...byRegion.values()].flatMap((steps) => canvasesOf(steps, width)).map((steps) => cut(steps, width));
  return cells.every((own) => own !== undefined) ? cells.flat() : undefined;
}
