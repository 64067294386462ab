import { isTable, type Numeric, partsOf, type Result, type ResultValue } from './result';

/** Values of which only the size matters. */
export const MEASURES_OF_ERROR = /^(variance|discarded_weight|local_error|residuals?|gauge_residual)(_mean)?$/;

export function formatNumber(value: number | null, digits = 12): string {
  if (value === null) return 'none';
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

/** A value in one line. Of a long list only the first `most` entries show, and of a table only its shape. */
export function formatValue(value: ResultValue, most = 6, mostDigits = 12): string {
  const [re, im] = partsOf(value);
  const one = (x: Numeric, y: Numeric | undefined, wanted = mostDigits): string => {
    const digits = Math.min(wanted, mostDigits);
    const real = formatNumber(x as number | null, digits);
    return typeof y === 'number' ? `${real} ${y < 0 ? '-' : '+'} ${formatNumber(Math.abs(y), digits)}i` : real;
  };
  if (!isTable(re)) return one(re, im);
  if (re.some(isTable)) {
    const lengths = [];
    for (let level: Numeric | undefined = re; level !== undefined && isTable(level); level = level.find(isTable))
      lengths.push(level.length);
    return `a table of ${lengths.join(' x ')}`;
  }
  const entries = re
    .slice(0, most)
    .map((x, i) => one(x, (im as readonly Numeric[] | undefined)?.[i], re.length > most ? 6 : 10));
  return re.length > most ? `[${entries.join(', ')}, ... ${re.length} in all]` : `[${entries.join(', ')}]`;
}

/** One of a result's values, with its error if it has one. */
export function formatEntry({ values, errors }: Result, name: string, most?: number): string {
  const error = Object.hasOwn(errors, name) ? errors[name] : null;
  const shown = formatValue(error, most, 2);
  return (
    formatValue(values[name], most, MEASURES_OF_ERROR.test(name) ? 2 : undefined) +
    (error === null || shown.startsWith('a table') ? '' : ` ± ${shown}`)
  );
}
