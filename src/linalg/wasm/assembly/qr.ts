import { applyReflectors, makeReflector, PANEL, reflect, reflectPanel } from './householder';
import { keepTriangle, setIdentity, transpose } from './layout';
import { COMPLEX, conjugate, put, read, REAL, real, write } from './scalar';
import { allocate } from './stack';
import { copy, rescale, scaleReal } from './vector';

/** Overwrites `count` columns with the reflectors of Q and, above them, R. R's diagonal is real and stored apart. */
export function triangularise(
  length: usize,
  count: usize,
  columns: usize,
  taus: usize,
  diagonal: usize,
  size: usize,
): void {
  const stride = length * size;
  const total = min(length, count);
  for (let first: usize = 0; first < total; first += PANEL) {
    const end = min(first + PANEL, total);
    for (let j = first; j < end; j++) {
      const v = columns + j * (stride + size),
        tau = taus + j * COMPLEX;
      write(diagonal, j, makeReflector(length - j, v, tau, size));
      reflect(length - j, v, conjugate(v128.load(tau)), end - j - 1, v + stride, stride, size);
    }
    reflectPanel(
      length - first,
      end - first,
      columns + first * (stride + size),
      stride,
      taus + first * COMPLEX,
      true,
      count - end,
      columns + end * stride + first * size,
      stride,
      size,
    );
  }
}

/** Copies out the columns of R, with min(length, count) entries each, after `triangularise`. */
export function extractTriangle(
  length: usize,
  count: usize,
  columns: usize,
  diagonal: usize,
  r: usize,
  size: usize,
): void {
  const total = min(length, count);
  for (let j: usize = 0; j < count; j++) copy(total * size, columns + j * length * size, r + j * total * size);
  for (let j: usize = 0; j < total; j++) put(r + j * (total + 1) * size, real(read(diagonal, j)), size);
  keepTriangle(count, total, r, size);
}

/** `a` is destroyed. */
export function qr(rows: usize, cols: usize, a: usize, q: usize, r: usize, size: usize): void {
  const total = min(rows, cols);
  const stride = rows * size;
  const unit = rescale(cols * stride, a);
  const columns = allocate(cols * stride),
    taus = allocate(total * COMPLEX),
    diagonal = allocate(total * REAL);
  transpose(rows, cols, a, columns, size);
  triangularise(rows, cols, columns, taus, diagonal, size);

  extractTriangle(rows, cols, columns, diagonal, a, size);
  transpose(cols, total, a, r, size);
  scaleReal(total * cols * size, unit, r, r);

  setIdentity(total, rows, a, size);
  applyReflectors(rows, total, columns, stride, taus, total, a, stride, true, size);
  transpose(total, rows, a, q, size);
}
