import type { Kinds } from './case';

export const THERMAL: Kinds = {};
