// Checks files in a thread of its own, since a large lattice takes seconds.
import { parentPort } from 'node:worker_threads';
import { analyse } from './analyse';
import type { AnalysisRequest } from './analysis-protocol';

parentPort!.on('message', (request: AnalysisRequest) => {
  for (const analysis of analyse(request)) parentPort!.postMessage(analysis);
});
