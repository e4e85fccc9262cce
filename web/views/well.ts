import type { Body, Call } from '../api.js';
import { Choice, TextField, ValueField } from '../form/controls.js';
import { written, writtenLines, type Draft, type Reader } from '../form/draft.js';
import { WellFiles } from '../form/well-files.js';
import { View } from './view.js';

const METHODS = ['auto', 'quasi-solution', 'tikhonov', 'total-least-squares'];

export class WellView extends View {
  readonly name = 'well-test';
  readonly label = 'Well test';
  private readonly files = new WellFiles();

  constructor() {
    super();
    const controls = [
      new ValueField('initialPressure', 'Initial pressure', 'estimated'),
      new ValueField('rateUncertainty', 'Rate uncertainty', '0').withHint(
        'Relative. Above 0, the rates are corrected.',
      ),
      new Choice('method', 'Method', METHODS),
      new TextField('more', 'Other options', 'timeUnit = hours').withHint(
        'One a line, such as dateOrder = dmy, decimal = "," or columns = {"pressure": 3}.',
      ),
    ];
    this.arrange({ action: 'Deconvolve', top: [this.files.element], settings: controls.map((one) => this.add(one)) });
  }

  get hasOwnFiles(): boolean {
    return this.files.touched;
  }

  override open(draft: Draft, files: Record<string, File> = {}): void {
    this.files.set(files);
    super.open(draft);
  }

  draftOf({ initialPressure, rateUncertainty, method, ...more }: Body): Draft {
    return {
      initialPressure: written(initialPressure),
      rateUncertainty: written(rateUncertainty),
      method: written(method),
      more: writtenLines(more),
    };
  }

  protected read(reader: Reader): Call | string {
    const body = {
      initialPressure: reader.value('initialPressure'),
      rateUncertainty: reader.value('rateUncertainty'),
      method: reader.value('method'),
      ...reader.record('more', ''),
    };
    return this.files.advice ?? { operation: 'deconvolve', body, files: this.files.files };
  }
}
