import type { OperationName } from '../src/contract/requests.js';
import type { Body } from './api.js';
import { div, h, openDialog } from './dom.js';

/** A file of examples/. */
export interface Example {
  readonly id: string;
  readonly title: string;
  readonly field: string;
  readonly summary: string;
  /** The paper whose problem or method it shows. */
  readonly paper?: string;
  readonly operation: OperationName;
  readonly request: Body;
  /** Paths under examples/, by the part of the upload. */
  readonly files?: Readonly<Record<string, string>>;
}

/** The build writes the examples in here. */
declare const GALLERY: readonly Example[];

export const findExample = (id: string | null): Example | undefined => GALLERY.find((example) => example.id === id);

export async function filesOf({ files = {} }: Example): Promise<Record<string, File>> {
  const fetched = Object.entries(files).map(async ([part, path]) => {
    const content = await (await fetch(`examples/${path}`)).blob();
    return [part, new File([content], path.split('/').pop()!)];
  });
  return Object.fromEntries(await Promise.all(fetched));
}

export function openGallery(choose: (example: Example) => void): void {
  const card = (example: Example): HTMLElement => {
    const onclick = (): void => {
      dialog.close();
      choose(example);
    };
    const { title, summary, paper } = example;
    const parts = [h('strong', {}, title), h('span', {}, summary), paper && h('cite', {}, `Paper: ${paper}`)];
    return h('button', { type: 'button', className: 'example', onclick }, ...parts);
  };
  const section = (field: string): HTMLElement =>
    h('section', {}, h('h3', {}, field), div('examples', ...GALLERY.filter((one) => one.field === field).map(card)));
  const fields = [...new Set(GALLERY.map(({ field }) => field))].sort();
  const dialog = openDialog('Examples', 'gallery', ...fields.map(section));
}
