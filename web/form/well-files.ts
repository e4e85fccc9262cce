import { numberText } from '../../src/formats/plot/text.js';
import { button, div, fill, h } from '../dom.js';

const ROLES = {
  pressure: 'pressure',
  drawdown: 'drawdown',
  rate: 'rate',
  data: 'pressure and rate',
} as const;
type Role = keyof typeof ROLES;

const HEAD_BYTES = 2000;
const SIGNS = {
  rate: /rate|flow|discharge|(^|[^a-z])q([^a-z]|$)/i,
  drawdown: /drawdown|(^|[^a-z])dd([^a-z]|$)/i,
  pressure: /pressure|gauge|bhp|pwf|(^|[^a-z])p([^a-z]|$)/i,
};

function roleIn(text: string): Role | undefined {
  const found = (['rate', 'drawdown', 'pressure'] as const).filter((role) => SIGNS[role].test(text));
  return found.length > 1 && found[0] === 'rate' ? 'data' : found[0];
}

/** By the file's heading lines, or else by its name. The user can correct it. */
async function guessRole(file: File): Promise<Role | undefined> {
  const head = await file.slice(0, HEAD_BYTES).text();
  const headings = head.includes('\0') ? '' : head.replace(/^\s*#.*$/gm, '');
  return roleIn(headings) ?? roleIn(file.name);
}

/** The files of a well test, which are dropped or chosen, and what each holds. A change fires `input`. */
export class WellFiles {
  readonly element: HTMLElement;
  /** Whether the user has added or removed a file since they were set. */
  touched = false;
  private readonly list = h('ul', { className: 'files' });
  private entries: { file: File; role: Role }[] = [];

  constructor() {
    const input = h('input', { type: 'file', multiple: true, className: 'unseen' });
    const advice = 'Pressure and rate as two tables, or as one with both. CSV, text or xlsx.';
    const zone = h('label', { className: 'drop' }, input, h('strong', {}, 'Drop files here, or choose them'), advice);
    this.element = div('well-files', zone, this.list);
    input.addEventListener('input', (event) => event.stopPropagation());
    input.addEventListener('change', () => void this.add([...input.files!]).then(() => (input.value = '')));
    // The whole window takes the drop: a browser would leave the page to show a file that missed the zone.
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      addEventListener(type, (event) => {
        if (!zone.offsetParent || !event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        zone.classList.toggle('over', type === 'dragover');
        if (type === 'drop') void this.add([...event.dataTransfer.files]);
      });
    }
  }

  get files(): Record<string, File> {
    return Object.fromEntries(this.entries.map(({ file, role }) => [role, file]));
  }

  /** What the user has still to do before there is anything to send. */
  get advice(): string | undefined {
    const roles = this.entries.map(({ role }) => role);
    if (new Set(roles).size < roles.length) return 'Two files are marked as the same thing. Change or remove one.';
    if (roles.length === 0) return 'Add the files of a well test, or open an example.';
    if (roles.length > 1 || roles[0] === 'data') return undefined;
    return `Add the file of ${roles[0] === 'rate' ? 'pressures' : 'rates'}, or mark this one as holding both.`;
  }

  set(files: Record<string, File>): void {
    this.entries = Object.entries(files).map(([role, file]) => ({ file, role: role as Role }));
    this.touched = false;
    this.draw();
  }

  /** Two files or more are a new test. One completes the test or replaces its like. */
  private async add(files: File[]): Promise<void> {
    const guesses = await Promise.all(files.map(guessRole));
    const smallest = Math.min(...files.map(({ size }) => size));
    const lone = this.entries.length === 1 ? this.entries[0].role : 'data';
    const fallback = (file: File): Role => {
      if (files.length === 1) return lone === 'data' ? 'data' : lone === 'rate' ? 'pressure' : 'rate';
      if (guesses.some(Boolean)) return guesses.includes('rate') ? 'pressure' : 'rate';
      return file.size === smallest ? 'rate' : 'pressure';
    };
    const added = files.map((file, i) => ({ file, role: guesses[i] ?? fallback(file) }));
    const completes = ({ role }: { role: Role }): boolean =>
      added.length < 2 &&
      added.every((one) => ![role, one.role].includes('data') && (role === 'rate') !== (one.role === 'rate'));
    this.entries = [...this.entries.filter(completes), ...added];
    this.changed();
  }

  private changed(): void {
    this.touched = true;
    this.draw();
    this.element.dispatchEvent(new Event('input', { bubbles: true }));
  }

  private draw(): void {
    const rows = this.entries.map((entry) => {
      const { name, size } = entry.file;
      const options = Object.entries(ROLES).map(([role, label]) => new Option(label, role, false, role === entry.role));
      const select = h('select', { ariaLabel: `What ${name} holds` }, ...options);
      select.addEventListener('input', () => (entry.role = select.value as Role));
      const remove = button('Remove', () => {
        this.entries = this.entries.filter((other) => other !== entry);
        this.changed();
      });
      const label = h('span', {}, h('code', {}, name), ' ', h('small', {}, `${numberText(size / 1000, 2)} kB`));
      return h('li', {}, label, select, remove);
    });
    fill(this.list, ...rows);
  }
}
