import type { Kinds } from './case';

export const CLASSICAL: Kinds = {};
