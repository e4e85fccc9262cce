import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { examplePath } from '../support/examples.js';
import { ENDLESS } from '../support/requests.js';
import { startServer } from '../support/server.js';
import { equationDraft } from '../../web/form/equation-draft.js';
import { launchBrowser, withBrowser } from './browser.js';

const KEY = 'test-key';
const MARKUP = '<img src=x onerror=alert(1)>';
const eventually = (read) => expect.poll(read, { timeout: 30_000 });
const wellFile = (name) => readFileSync(examplePath(`well-test/${name}`), 'utf8');

// The tests share one tab, and the first of them gives it the key.
describe.runIf(withBrowser())('the playground', () => {
  let server, browser, page;
  const requested = [];
  const trouble = [];

  const shown = (selector) => page.locator(`.view:not([hidden]) ${selector}`);
  const field = (name) => shown(`[name=${name}]`);
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const answered = () => shown('.answer:not(.stale) h2').textContent();
  const visit = (link) => page.goto(`${server.url}/#${new URLSearchParams(link)}`);
  const edit = (request) => visit({ view: 'equation', ...equationDraft(request) });

  async function downloaded(format) {
    await answered();
    const [download] = await Promise.all([page.waitForEvent('download'), press(format)]);
    return readFileSync(await download.path(), 'utf8');
  }

  const lastRow = async () => (await downloaded('CSV')).trim().split('\r\n').at(-1).split(',').map(Number);

  async function copied(what) {
    await press(what);
    return page.evaluate(() => navigator.clipboard.readText());
  }

  /** How many pixels of the first plot have the colour of its first curve. */
  const curvePixels = () =>
    shown('.answer canvas')
      .first()
      .evaluate((canvas) => {
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        return data.filter((red, i) => i % 4 === 0 && red < 20 && data[i + 2] > 150 && data[i + 3] > 200).length;
      });

  beforeAll(async () => {
    [server, browser] = await Promise.all([startServer({ API_KEYS: KEY }), launchBrowser()]);
    const context = await browser.newContext({ permissions: ['clipboard-read', 'clipboard-write'] });
    context.on('request', (request) => requested.push(request.url()));
    page = await context.newPage();
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('dialog', (dialog) => (trouble.push('A script opened a dialog'), dialog.dismiss()));
    page.on('console', (line) => /Content.Security.Policy|Trusted/i.test(line.text()) && trouble.push(line.text()));
    await page.goto(server.url);
    await page.getByLabel('API key').fill('wrong');
    await page.keyboard.press('Enter');
    await page.getByText('did not accept that key').waitFor();
    await page.getByLabel('API key').fill(KEY);
    await page.keyboard.press('Enter');
  });

  afterEach(() => {
    expect(trouble.splice(0)).toEqual([]);
    expect(requested.filter((url) => new URL(url).origin !== server.url)).toEqual([]);
    expect(requested.join()).not.toContain(KEY);
  });

  afterAll(() => Promise.all([browser?.close(), server?.stop()]));

  it('opens on a plotted solution, under a policy that allows nothing from outside', async () => {
    expect(await answered()).toContain('Linear Volterra equation');
    expect(await curvePixels()).toBeGreaterThan(300);
    expect(await shown('.katex annotation').textContent()).toContain('\\int_{0}^{t}');
    const { headers } = await server.http.get('/').expect(200);
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'/);
    expect(headers['content-security-policy']).not.toMatch(/unsafe|\*|http/);
  });

  it('solves again when a parameter changes, and restores that state from its link', async () => {
    await field('parameters').fill('alpha = 2');
    expect((await lastRow())[1]).toBeCloseTo(Math.cos(30), 7);
    await page.getByRole('slider').fill('1');
    expect((await lastRow())[1]).toBeCloseTo(0, 7);
    const link = await copied('Link');
    await page.goto('about:blank');
    await page.goto(link);
    await answered();
    expect(await field('parameters').inputValue()).toBe('alpha = 1');
  });

  it('opens an example from the gallery by keyboard, and copies it without the key', async () => {
    await page.getByRole('button', { name: 'Examples' }).press('Enter');
    await page.getByRole('button', { name: "Love's capacitor" }).press('Enter');
    await eventually(answered).toContain('Fredholm');
    const command = await copied('curl');
    expect(command).toContain('"parameters": {"d":0.2}');
    expect(command).toContain('$RESOLVENT_API_KEY');
    expect(command).not.toContain(KEY);
  });

  it('goes from the problem to its settings by Tab, and takes Enter in a field for one value as Solve', async () => {
    await page.getByRole('slider').press('Tab');
    await page.keyboard.press('ControlOrMeta+a');
    await page.keyboard.type('-1, 0.5\n');
    expect(await field('domain').inputValue()).toBe('-1, 0.5');
    await field('equation').fill('u(x) = 2x');
    expect((await lastRow()).slice(0, 2)).toEqual([0.5, expect.closeTo(1, 9)]);
  });

  it('underlines an error at its place', async () => {
    await field('equation').fill('u(x) = v(x)\n  v(x) = 1 + * int(u(s), s, 0, x)');
    expect(await shown('mark').textContent()).toBe('*');
    expect(await shown('mark').evaluate((mark) => mark.previousSibling.textContent)).toMatch(/\n {2}v\(x\) = 1 \+ $/);
    expect(await field('equation').getAttribute('aria-invalid')).toBe('true');
    expect(await shown('[role=alert]').textContent()).toContain('A formula cannot be read');
  });

  it('typesets an equation whose solve is refused', async () => {
    await edit({ equation: 'w(t) = 1 + int(w(s)^2, s, 0, t)', domain: [0, 2] });
    await eventually(() => shown('[role=alert]').textContent()).toContain('blows up');
    expect(await shown('.typeset:not(.stale) annotation').textContent()).toContain('w(t) = 1');
    expect(await shown('.answer canvas').count()).toBe(0);
  });

  it('compares methods', async () => {
    await edit({ expression: 'int(exp(s)/abs(x - s)^0.3, s, 0, 1)', domain: [0, 1], points: 5 });
    await press('Compare methods');
    await eventually(() => page.getByLabel('Convergence').textContent()).toMatch(
      /piecewise-collocation.*measured against/,
    );
    expect(await page.getByLabel('Plot of relative error').count()).toBe(1);
  });

  it('shows the progress of a long solve, and cancels it in the service', async () => {
    const accepted = page.waitForResponse((response) => response.status() === 202);
    await edit(ENDLESS);
    const job = (await accepted).headers().location;
    await shown('progress').waitFor();
    await press('Cancel');
    const state = async () => (await server.http.get(job).auth(KEY, { type: 'bearer' })).body.state;
    await eventually(state).toBe('cancelled');
    expect(await shown('[role=alert]').textContent()).toBe('Cancelled.');
  });

  it.each(['polygon-fredholm', 'stability-runge-kutta'])(
    'draws the colour map of %s, and fits a phone',
    async (example) => {
      await page.setViewportSize({ width: 360, height: 700 });
      await visit({ example });
      const map = shown('.plots img').first();
      await eventually(() => map.evaluate((image) => image.naturalWidth)).toBeGreaterThan(250);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
      await page.setViewportSize({ width: 1280, height: 720 });
    },
  );

  it('keeps markup in a formula or a link as text', async () => {
    await visit({ view: 'equation', equation: `u(x) = ${MARKUP}`, domain: '0, 1', method: MARKUP });
    await eventually(() => shown('[role=alert]').textContent()).toContain('method');
    await field('method').selectOption('auto');
    await eventually(() => shown('mark').allTextContents()).toEqual(['<']);
    expect(await shown('.copy').first().textContent()).toContain(MARKUP);
    expect(await page.locator('img[src=x]').count()).toBe(0);
  });

  it('deconvolves uploaded files, and keeps markup in them as text', async () => {
    await visit({ view: 'well-test' });
    const pressure = wellFile('pressure.csv').replace('Pressure (psi)', `Pressure (${MARKUP})`);
    await shown('[type=file]').setInputFiles({
      name: `${MARKUP}.csv`,
      mimeType: 'text/csv',
      buffer: Buffer.from(pressure),
    });
    await eventually(() => shown('[role=alert]').textContent()).toContain('Add the file of rates');
    const dataTransfer = await page.evaluateHandle((text) => {
      const dragged = new DataTransfer();
      dragged.items.add(new File([text], 'second.csv'));
      return dragged;
    }, wellFile('rate.csv'));
    await shown('.drop').dispatchEvent('drop', { dataTransfer });
    expect(await answered()).toContain('95% bands');
    expect(await shown('.facts').textContent()).toMatch(/Initial pressure(4999\.|5000)/);
    expect(await shown('.facts').textContent()).toContain(MARKUP);
    expect(await shown('.files').textContent()).toContain(MARKUP);
    expect(await page.locator('img[src=x]').count()).toBe(0);
    expect(await curvePixels()).toBeGreaterThan(300);
    const parsed = await page.context().newPage();
    const root = (svg) =>
      new DOMParser().parseFromString(svg, 'image/svg+xml').querySelector('parsererror')?.textContent;
    expect(await parsed.evaluate(root, await downloaded('SVG'))).toBeUndefined();
  });
});
