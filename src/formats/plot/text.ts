export const powerText = (power: number): string =>
  '10' + String(power).replace(/./g, (character) => (character === '-' ? '⁻' : '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(character)]));

/** A number as it is printed in a paper, as in 2.5×10⁻⁷. */
export function numberText(value: number, digits = 13): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  if (size === 0 || (size >= 1e-3 && size < 1e6) || !Number.isFinite(value)) return String(rounded).replace('-', '−');
  const [padded, power] = Math.abs(value)
    .toExponential(digits - 1)
    .split('e');
  const mantissa = Number(padded);
  return `${value < 0 ? '−' : ''}${mantissa === 1 ? '' : `${mantissa}×`}${powerText(Number(power))}`;
}

/** The options of a method as text, as in "stages 2, nodes radau". */
export function optionsText({ name: _name, reason: _reason, ...options }: Record<string, unknown>): string {
  const shown = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));
  return Object.entries(options)
    .map(([option, value]) => `${option} ${shown(value)}`)
    .join(', ');
}

/** A generous width in pixels of 12-pixel text, for where no font can be measured. */
export const widestText = (texts: readonly string[]): number => 7 * Math.max(0, ...texts.map((text) => text.length));
