import type { Kinds } from './case';

export const DYNAMICS: Kinds = {};
