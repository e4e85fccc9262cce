import type { StabilityRequest } from '../../src/contract/stability.js';
import type { Body, Call } from '../api.js';
import { div } from '../dom.js';
import { Choice, TextField, ValueField } from '../form/controls.js';
import { items, written, writtenLines, type Draft, type Reader } from '../form/draft.js';
import { Typeset } from '../results/typeset.js';
import { View } from './view.js';

const METHODS: Record<string, { options: string; hint: string }> = {
  'fast-runge-kutta': { options: 'tableau = rk4', hint: 'tableau is heun3, rk4, implicit-euler, midpoint or radau3.' },
  'fast-collocation': { options: 'stages = 2\nnodes = radau', hint: 'nodes is radau, lobatto, gauss or a list.' },
};

const TESTS: Record<string, string> = {
  basic: String.raw`y(t) = 1 + \lambda \int_0^t y(s)\,ds, \qquad z = \lambda h`,
  convolution: String.raw`y(t) = 1 + \int_0^t \bigl(\mu + \sigma (t - s)\bigr)\,y(s)\,ds, \qquad z = \mu h, \quad w = \sigma h^2`,
};

export class StabilityView extends View {
  readonly name = 'stability';
  readonly label = 'Stability';
  private readonly typeset = new Typeset('The test equation');
  private readonly options = new TextField('options', 'Method options');

  constructor() {
    super();
    const method = new Choice('method', 'Method', Object.keys(METHODS));
    method.input.addEventListener('input', () => this.options.set(METHODS[method.value]?.options ?? ''));
    const field = (name: string, label: string): HTMLElement => this.add(new ValueField(name, label));
    this.arrange({
      action: 'Draw',
      top: [this.typeset.element],
      settings: [
        this.add(new Choice('test', 'Test equation', Object.keys(TESTS))),
        this.add(method),
        this.add(this.options),
        div('pair', field('x', 'Range across'), field('y', 'Range up')),
        field('size', 'Points along each side'),
      ],
    });
  }

  draftOf(request: Body): Draft {
    const { test, grid, method } = request as StabilityRequest;
    const { name, ...options } = method;
    const [x, y] = [grid!.x, grid!.y].map((range) => range.join(', '));
    return { test, method: name, options: writtenLines(options), x, y, size: written(grid!.size) };
  }

  protected read(reader: Reader): Call {
    const { test, method } = reader.draft;
    this.typeset.show(Object.hasOwn(TESTS, test) ? TESTS[test] : '');
    this.options.withHint(`${METHODS[method]?.hint ?? ''} With contourPoints = 21, the fast method on that contour.`);
    const [x, y] = ['x', 'y'].map((axis) =>
      reader.list(`/grid/${axis}`, items(reader.place(`/grid/${axis}`, reader.whole(axis)))),
    );
    const grid = { x, y, size: reader.value('size', '/grid/size') };
    return { operation: 'stability', body: { method: reader.method(), test: reader.value('test'), grid } };
  }
}
