import type { Kinds } from './case';

export const STEADY: Kinds = {};
