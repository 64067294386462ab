import type { Kinds } from './case';

export const GROUND_STATES: Kinds = {};
