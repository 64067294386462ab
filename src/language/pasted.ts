// Text from a PDF, a word processor or another locale, which would be misread or refused without its cause.
import type { Diagnostic, Report } from './diagnostic';
import { type List, type Node, sameWord, type Scalar, spanWithin } from './yaml';

const INVISIBLE = /[\u00ad\u200b\u2060\ufeff]/;

/** A power of ten loses its superscript when it is copied, and keeps its typeset minus. */
const FLATTENED_POWER = /(?<![\p{L}\d_.])10[−–](\d+)(?![\d.])/u;

function checkScalar(source: Scalar, text: string, report: Report): void {
  const tell = (severity: Diagnostic['severity'], at: number, length: number, message: string, fix: string): void => {
    const span = spanWithin(source, at, at + length);
    const title = fix === '' ? 'Remove it' : `Change to "${fix}"`;
    report.add({ severity, code: 'pasted-text', message, span, fixes: [{ title, span, text: fix }] });
  };
  const hidden = INVISIBLE.exec(source.text);
  if (hidden) {
    const code = hidden[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
    tell('error', hidden.index, 1, `there is an invisible character here (U+${code}); remove it`, '');
  }
  const power = FLATTENED_POWER.exec(source.text);
  if (power) {
    const message = `"${power[0]}" is a subtraction; for a power of ten write 10^-${power[1]}`;
    tell(power[0].includes('−') ? 'warning' : 'error', power.index, power[0].length, message, `10^-${power[1]}`);
  }
  const { start } = source.span;
  if (!/^[−–—‐‑•] /.test(source.written ?? '') || text.slice(text.lastIndexOf('\n', start) + 1, start).trim() !== '')
    return;
  const message = `"${source.text[0]}" at the start of a line is no list item; type "- " for one, or a minus sign with no space after it`;
  tell(source.text[0] === '−' ? 'warning' : 'error', 0, 1, message, '-');
}

/** As in [0,5, 1,5]: whole numbers that stand in pairs, with a space only between the pairs. */
function checkList({ items, span }: List, text: string, report: Report): void {
  if (items.length < 3 || span.origin !== undefined) return;
  const written = text.slice(span.start + 1, span.end - 1).trim();
  const groups = written.split(/,\s+/);
  const isPair = (group: string): boolean => /^[-+−]?\d+,\d+$/.test(group);
  if (groups.length < 2 || !groups.every((group) => isPair(group) || /^[-+−]?\d+$/.test(group))) return;
  const pair = groups.find(isPair);
  if (pair === undefined) return;
  const fixed = `[${groups.map((group) => group.replace(',', '.')).join(', ')}]`;
  const message = `"${pair}" is read as two numbers; decimals take a point, and a space after each comma makes a list plain`;
  report.warn(span, 'decimal-comma', message, { title: 'Use decimal points', span, text: fixed });
}

/** Looks at all but the title and the notes. */
export function checkPasted(root: Node, text: string, report: Report): void {
  const seen = new Set<Node>();
  const visit = (node: Node): void => {
    if (node.kind === 'scalar') return /[^ -~]/.test(node.text) ? checkScalar(node, text, report) : undefined;
    if (seen.has(node)) return;
    seen.add(node);
    if (node.kind === 'list') {
      checkList(node, text, report);
      return node.items.forEach(visit);
    }
    for (const { key, value } of node.entries) {
      visit(key);
      if (node !== root || !['title', 'notes'].some((word) => sameWord(word, key.text))) visit(value);
    }
  };
  visit(root);
}
