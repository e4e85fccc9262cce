import { div, fill, h } from '../dom.js';
import type { TextField } from './controls.js';
import { assignment, isNumber, Reader, type Piece } from './draft.js';

const MOST_SLIDERS = 8;

/** The parameters that are plain numbers, and where each is written. */
function numbers(field: TextField): Map<string, Piece> {
  const entries = new Reader({ [field.name]: field.value }).entries(field.name);
  const assignments = entries.filter(({ text }) => /^[^=]+=./.test(text)).map(assignment);
  return new Map(assignments.filter(({ value }) => isNumber(value.text)).map(({ name, value }) => [name, value]));
}

/** A fraction is most often an exponent or an order, which must stay between 0 and 1. Others may double. */
function reach(value: number): { min: number; max: number; step: number } {
  const size = Math.abs(value);
  if (size === 0) return { min: -1, max: 1, step: 0.01 };
  const fraction = size >= 0.1 && size < 1;
  const step = fraction ? 0.01 : Number(`1e${Math.floor(Math.log10(size / 5)) - 1}`);
  const far = fraction ? 0.99 : 2 * size;
  return value > 0 ? { min: step, max: far, step } : { min: -far, max: -step, step };
}

/** A slider for each numeric parameter. Moving one rewrites its number in the field, which stays the only state. */
export class Sliders {
  readonly element = div('sliders');

  constructor(private readonly field: TextField) {
    field.input.addEventListener('input', () => this.rebuild());
  }

  rebuild(): void {
    const shown = [...numbers(this.field)].slice(0, MOST_SLIDERS);
    fill(this.element, ...shown.map(([name, { text }]) => this.slider(name, text)));
  }

  private slider(name: string, value: string): HTMLElement {
    const { min, max, step } = reach(Number(value));
    const input = h('input', { type: 'range', min: `${min}`, max: `${max}`, step: `${step}`, value });
    input.ariaLabel = name;
    const reading = h('span', {}, `${name} = ${value}`);
    input.addEventListener('input', () => {
      const { text, start } = numbers(this.field).get(name)!;
      const old = this.field.value;
      const moved = Number(input.valueAsNumber.toPrecision(10));
      this.field.set(old.slice(0, start) + moved + old.slice(start + text.length));
      reading.textContent = `${name} = ${moved}`;
    });
    return h('label', {}, reading, input);
  }
}
