// Switches between the views, and keeps the address a link to what is on show.
import { button, div, fill, h } from './dom.js';
import { filesOf, findExample, openGallery, type Example } from './gallery.js';
import { EquationView } from './views/equation.js';
import { StabilityView } from './views/stability.js';
import type { View } from './views/view.js';
import { WellView } from './views/well.js';

interface Tab {
  readonly view: View;
  /** What it shows when it is first opened. */
  readonly start: string;
  example?: Example;
  edited?: boolean;
  opened?: boolean;
}

const tabs: Tab[] = [
  { view: new EquationView(), start: 'fractional-oscillator' },
  { view: new WellView(), start: 'well-test' },
  { view: new StabilityView(), start: 'stability-runge-kutta' },
];
const [equationTab, wellTab, stabilityTab] = tabs;
const buttons = tabs.map((tab) => button(tab.view.label, () => void visit(tab)));
const caption = h('p');
/** Safari refuses an address that changes more than a few times a second. */
const LINK_MS = 320;
let current = equationTab;
let linkTimer: number | undefined;

const tabOf = ({ operation }: Example): Tab =>
  operation === 'deconvolve' ? wellTab : operation === 'stability' ? stabilityTab : equationTab;

/** The state is in the fragment, which a browser never sends to a server. */
function linkTo({ view, example, edited }: Tab): string {
  const fields = edited ? [['view', view.name], ...Object.entries(view.draft).filter(([, text]) => text)] : [];
  return `#${new URLSearchParams([...(example ? [['example', example.id]] : []), ...fields])}`;
}

function updateLink(): void {
  clearTimeout(linkTimer);
  linkTimer = undefined;
  history.replaceState(null, '', linkTo(current));
}

function show(tab: Tab): void {
  current = tab;
  tabs.forEach(({ view }, i) => {
    view.element.hidden = view !== tab.view;
    buttons[i].ariaCurrent = view === tab.view ? 'page' : null;
  });
  const { example, edited } = tab;
  if (!example) return fill(caption, 'Work on a problem of your own, or start from an example.');
  const paper = example.paper ? ` (Paper: ${example.paper})` : '';
  if (edited) fill(caption, 'Edited from ', h('strong', {}, example.title), paper);
  else fill(caption, h('strong', {}, `${example.title}. `), example.summary, paper);
}

async function open(tab: Tab, example: Example | undefined, draft?: Record<string, string>): Promise<void> {
  Object.assign(tab, { example, edited: !!draft, opened: true });
  show(tab);
  const files = example && (await filesOf(example));
  tab.view.open(draft ?? tab.view.draftOf(example!.request), files);
}

async function visit(tab: Tab, example = tab.opened ? undefined : findExample(tab.start)): Promise<void> {
  if (example) await open(tab, example);
  else show(tab);
  history.pushState(null, '', linkTo(tab));
}

function restore(): Promise<void> {
  clearTimeout(linkTimer);
  linkTimer = undefined;
  const link = new URLSearchParams(location.hash.slice(1));
  const example = findExample(link.get('example'));
  const tab = tabs.find(({ view }) => view.name === link.get('view'));
  const target = tab ?? (example ? tabOf(example) : equationTab);
  // Going back to a view as it was left must not lose its files.
  if (target.opened && linkTo(target) === location.hash) return Promise.resolve(show(target));
  return tab ? open(tab, example, Object.fromEntries(link)) : open(target, example ?? findExample(target.start));
}

function noteEdit(tab: Tab): void {
  tab.edited = true;
  // A link names an example's files, and would restore the wrong ones once the user has brought others.
  if (tab.view instanceof WellView && tab.view.hasOwnFiles) tab.example = undefined;
  show(tab);
  linkTimer ??= window.setTimeout(updateLink, LINK_MS);
}

for (const tab of tabs) tab.view.onEdit = () => noteEdit(tab);
const browse = button('Examples', () => openGallery((example) => void visit(tabOf(example), example)));
fill(document.querySelector('nav')!, ...buttons);
fill(document.querySelector('main')!, div('caption', browse, caption), ...tabs.map(({ view }) => view.element));
// A click may copy the link or leave the view, so the link must not lag behind then.
addEventListener('click', () => linkTimer && updateLink(), { capture: true });
addEventListener('popstate', () => void restore());
void restore();
