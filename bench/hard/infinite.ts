import type { Kinds } from './case';

export const INFINITE: Kinds = {};
