import type { Diagnostic } from '../../language/diagnostic';
import type { Preview } from '../../language/editing/preview';

export interface AnalysisRequest {
  readonly file: string;
  readonly text: string;
}

export interface Analysis {
  readonly diagnostics: readonly Diagnostic[];
  readonly title?: string;
  readonly notes?: string;
  readonly preview?: Preview;
  /** False for what the first point of a scan shows, while the others are being checked. */
  readonly isFinal: boolean;
}
