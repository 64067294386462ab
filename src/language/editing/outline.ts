import type { Span } from '../diagnostic';
import { type Entry, kindText, type Node } from '../yaml';

export interface Heading {
  readonly name: string;
  readonly detail: string;
  /** Of the whole entry, and of its name. */
  readonly span: Span;
  readonly nameSpan: Span;
  readonly children: readonly Heading[];
}

const LONGEST_DETAIL = 60;

function heading({ key, value }: Entry, depth: number): Heading {
  const detail = (value.kind === 'scalar' ? value.text : kindText(value)).replace(/\s+/g, ' ').slice(0, LONGEST_DETAIL);
  const span = { start: key.span.start, end: Math.max(key.span.end, value.span.end) };
  // What an alias brings in stands elsewhere in the file.
  const children =
    depth > 0
      ? outlineOf(value, depth - 1).filter((child) => child.span.start >= span.start && child.span.end <= span.end)
      : [];
  return { name: key.text, detail, span, nameSpan: key.span, children };
}

/** Sections, their entries, and the lines of the Hamiltonian. */
export function outlineOf(node: Node, depth = 2): Heading[] {
  if (node.kind === 'list') return node.items.flatMap((item) => outlineOf(item, depth));
  return node.kind === 'map'
    ? node.entries.filter(({ key }) => key.text.trim() !== '').map((entry) => heading(entry, depth))
    : [];
}
