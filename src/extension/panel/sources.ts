// The three things that the panel can show: a file before it runs, a run under way, and runs that have ended.
import { basename } from 'node:path';
import { freemem, totalmem } from 'node:os';
import { formatDiagnostic } from '../../language/diagnostic';
import { joined } from '../../run/plots/plot';
import { previewSvg } from '../../run/plots/svg-lattice';
import { formatDuration } from '../../run/progress';
import type { Result } from '../../run/result';
import { trustIn } from '../../run/trust';
import type { Analysis } from '../editing/analysis-protocol';
import type { Job } from '../runs/job';
import type { ShownRun } from './presentation';
import type { PanelView } from './view';

export type Summary = Pick<PanelView, 'header' | 'progress' | 'trust' | 'preview'>;

const NOTHING = { progress: null, trust: null, preview: null };

/** What a worker holds beside its tensors: the runtime, and garbage that waits to be collected. */
const RUNTIME_BYTES = 2e8;

function formatBytes(bytes: number): string {
  return bytes < 1e9 ? `${Number((bytes / 1e6).toPrecision(2))} MB` : `${Number((bytes / 1e9).toPrecision(2))} GB`;
}

export function previewSummary(file: string, text: string, { diagnostics, preview, title, notes }: Analysis): Summary {
  const header = {
    title: title || basename(file),
    notes: notes ?? '',
    facts: `Preview of ${basename(file)}`,
    isRunning: false,
  };
  const reasons = diagnostics
    .filter(({ severity }) => severity === 'error')
    .map((error) => formatDiagnostic(basename(file), text, error));
  if (!preview || reasons.length > 0)
    return { ...NOTHING, header, trust: { level: 'bad', headline: 'The file cannot run yet.', reasons } };
  const { lattice, geometry, points, bytes } = preview;
  const memory =
    bytes === undefined
      ? 'known only once it runs'
      : `up to about ${formatBytes(bytes + RUNTIME_BYTES)}, of ${formatBytes(freemem())} free`;
  const facts = Object.entries({
    Lattice: lattice,
    Sites: geometry?.sites.length,
    Runs: points > 1 ? points : undefined,
    Memory: memory,
  });
  const tooLarge = {
    level: 'caution',
    headline: 'This may not fit in memory.',
    reasons: ['Lower chi or the size, or fix a sector.'],
  } as const;
  return {
    ...NOTHING,
    header,
    trust: (bytes ?? 0) > totalmem() ? tooLarge : null,
    preview: {
      svg: previewSvg(preview),
      facts: facts.flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)] as const])),
    },
  };
}

function headerOf(file: string, result: Result | undefined, more: string, isRunning: boolean): PanelView['header'] {
  const facts = [basename(file), result?.method, result?.backend, more].filter((fact) => fact).join(' · ');
  return { title: result?.title || basename(file), notes: result?.notes ?? '', facts, isRunning };
}

export function runsSummary(file: string, runs: readonly ShownRun[]): Summary {
  const result = runs[0].result!;
  if (runs.length === 1)
    return {
      ...NOTHING,
      header: headerOf(file, result, formatDuration(result.seconds.total), false),
      trust: trustIn(result),
    };
  const doubts = runs
    .map((run) => ({ label: run.label, ...trustIn(run.result!) }))
    .filter(({ level }) => level !== 'good');
  const trust = {
    level: doubts.some(({ level }) => level === 'bad') ? 'bad' : 'caution',
    headline: 'Not all of these runs can be taken at face value.',
    reasons: doubts.map(({ label, headline, reasons }) => `${label}: ${reasons[0] ?? headline}`),
  } as const;
  return {
    ...NOTHING,
    header: headerOf(file, result, `${runs.length} runs compared`, false),
    trust: doubts.length > 0 ? trust : null,
  };
}

export function jobSummary({ file, result, progress, isOver, problem, trace }: Job): Summary {
  if (isOver && result) return runsSummary(file, [{ label: '', result, trace }]);
  const header = headerOf(file, result, '', !isOver);
  if (isOver)
    return {
      ...NOTHING,
      header,
      trust: {
        level: problem ? 'bad' : 'caution',
        headline: problem ? 'The run could not start.' : 'Stopped before it began.',
        reasons: problem ? [problem] : [],
      },
    };
  return {
    ...NOTHING,
    header,
    progress: { fraction: progress.fraction, text: joined(progress.activity, progress.estimate, progress.timeLeft) },
  };
}

const LONGEST_LABEL = 44;

/** Tells runs apart by the first line in which their files differ, or else by the names given. */
export function labelsFor(results: readonly Result[], names: readonly string[]): string[] {
  if (results.length === 1) return [''];
  const lines = results.map(({ source }) =>
    [...source.overrides, ...source.text.split('\n')].map((line) => line.trim()),
  );
  const own = lines.map((mine) => mine.find((line) => !lines.every((theirs) => theirs.includes(line))) ?? '');
  const parts = own.map((line) => line.split(/\s*[{},]\s*/));
  const labels = parts.map((mine) =>
    mine
      .filter((part) => !parts.every((theirs) => theirs.includes(part)))
      .join(', ')
      .slice(0, LONGEST_LABEL),
  );
  const isClear = !labels.includes('') && new Set(labels).size === labels.length;
  return isClear ? labels : labels.map((label, i) => joined(`#${i + 1} ${names[i]}`, label));
}
