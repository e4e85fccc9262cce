import katex from 'katex';
import { fill, h } from '../dom.js';

/** Typesetting more than this would hold up the page. */
const LONGEST_LATEX = 20_000;
/** A formula is made smaller to fit, but no smaller than this share. Then it scrolls. */
const SMALLEST = 0.7;

/** Inline, since KaTeX never breaks the lines of a display. */
const OPTIONS = { displayMode: false, throwOnError: false, trust: false, strict: 'ignore' } as const;

export class Typeset {
  private readonly formula = h('div');
  readonly element: HTMLElement;

  constructor(ariaLabel: string) {
    this.element = h('div', { className: 'typeset', tabIndex: 0, role: 'group', ariaLabel }, this.formula);
    new ResizeObserver(() => requestAnimationFrame(() => this.fit())).observe(this.element);
    document.fonts.addEventListener('loadingdone', () => this.fit());
  }

  show(latex: string): void {
    if (latex.length > LONGEST_LATEX) fill(this.formula, 'The equation was understood, and is too long to typeset.');
    else katex.render(`\\displaystyle ${latex}`, this.formula, OPTIONS);
    this.element.classList.remove('stale');
    this.fit();
  }

  private fit(): void {
    this.formula.style.fontSize = '';
    const { clientWidth, scrollWidth } = this.element;
    if (scrollWidth > clientWidth)
      this.formula.style.fontSize = `${Math.max((0.98 * clientWidth) / scrollWidth, SMALLEST)}em`;
  }
}
