import { div, fill, freshId, h, prose } from '../dom.js';
import type { Piece } from './draft.js';

/** A labelled input that can show what is wrong with it. */
export abstract class Control<
  Input extends HTMLTextAreaElement | HTMLSelectElement = HTMLTextAreaElement | HTMLSelectElement,
> {
  readonly element: HTMLElement;
  readonly hint = h('p', { className: 'hint', id: freshId() });
  private readonly message = h('p', { className: 'message', id: freshId() });

  constructor(
    readonly name: string,
    label: string,
    readonly input: Input,
    box: HTMLElement = input,
  ) {
    Object.assign(input, { id: freshId(), name });
    input.setAttribute('aria-describedby', `${this.message.id} ${this.hint.id}`);
    this.element = div('control', h('label', { htmlFor: input.id }, label), box, this.message, this.hint);
  }

  get value(): string {
    return this.input.value;
  }

  abstract set(value: string): void;

  withHint(hint: string): this {
    this.hint.textContent = hint;
    return this;
  }

  showFault(_piece: Piece, detail: string): void {
    this.input.ariaInvalid = 'true';
    fill(this.message, ...prose(detail));
    this.element.closest('details')?.setAttribute('open', '');
  }

  clearFault(): void {
    this.input.ariaInvalid = null;
    this.message.textContent = '';
  }
}

/** A text area over an unseen copy of its text. The copy gives it its height, and carries the underline of a fault. */
export class TextField extends Control<HTMLTextAreaElement> {
  private readonly copy: HTMLElement;

  constructor(name: string, label: string, placeholder = '') {
    const input = h('textarea', {
      rows: 1,
      placeholder,
      spellcheck: false,
      autocapitalize: 'off',
      autocomplete: 'off',
    });
    const copy = h('div', { className: 'copy', ariaHidden: 'true' });
    super(name, label, input, div('editor', copy, input));
    this.copy = copy;
    input.addEventListener('input', () => this.clearFault());
  }

  set(value: string): void {
    this.input.value = value;
    this.clearFault();
  }

  override showFault(piece: Piece, detail: string): void {
    super.showFault(piece, detail);
    const { value } = this;
    const [before, after] = [value.slice(0, piece.start), value.slice(piece.start + piece.text.length)];
    fill(this.copy, before, h('mark', {}, piece.text), after);
  }

  override clearFault(): void {
    super.clearFault();
    fill(this.copy, this.value);
  }
}

/** A field for one value, in which Enter runs the form where it would start a line. */
export class ValueField extends TextField {
  constructor(name: string, label: string, placeholder = '') {
    super(name, label, placeholder);
    this.input.addEventListener('keydown', (event) => event.key === 'Enter' && event.preventDefault());
  }
}

export class Choice extends Control<HTMLSelectElement> {
  constructor(name: string, label: string, options: readonly string[]) {
    super(name, label, h('select'));
    this.offer(options);
  }

  offer(options: readonly string[]): void {
    const offered = new Set([...this.input.options].map(({ value }) => value));
    this.input.append(...options.filter((option) => !offered.has(option)).map((option) => new Option(option)));
  }

  /** A value that is not on offer yet is kept, for the service to judge. */
  set(value: string): void {
    if (value) this.offer([value]);
    this.input.value = value || this.input.options[0].value;
    this.clearFault();
  }
}
