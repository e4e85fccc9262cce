// The Fourier transform behind src/numerics/fft.ts, which explains it.
// Pointers and sizes are in bytes. A complex vector is its real parts, and `gap` bytes on its imaginary parts.
// Node k of the splitting tree stands for a modulus z^m - c. Entry k of `twiddles` is c^(1/4).

/** Blocks up to this size stay in the first cache, and are finished pass by pass. */
const CACHED: usize = 4096;

let twiddles: usize = 0;

function timesRe(ar: v128, ai: v128, br: v128, bi: v128): v128 {
  return f64x2.sub(f64x2.mul(ar, br), f64x2.mul(ai, bi));
}

function timesIm(ar: v128, ai: v128, br: v128, bi: v128): v128 {
  return f64x2.add(f64x2.mul(ar, bi), f64x2.mul(ai, br));
}

/** Splits four vectors, `step` apart, into the residues of a node's grandchildren. */
function split(p: usize, step: usize, gap: usize, wr: v128, wi: v128, vr: v128, vi: v128): void {
  const q = p + gap;
  const x2r = v128.load(p + 2 * step),
    x2i = v128.load(q + 2 * step);
  const x3r = v128.load(p + 3 * step),
    x3i = v128.load(q + 3 * step);
  const a2r = inline.always(timesRe(x2r, x2i, vr, vi)),
    a2i = inline.always(timesIm(x2r, x2i, vr, vi));
  const a3r = inline.always(timesRe(x3r, x3i, vr, vi)),
    a3i = inline.always(timesIm(x3r, x3i, vr, vi));
  const x0r = v128.load(p),
    x0i = v128.load(q);
  const x1r = v128.load(p + step),
    x1i = v128.load(q + step);
  const sr = f64x2.add(x0r, a2r),
    si = f64x2.add(x0i, a2i),
    dr = f64x2.sub(x0r, a2r),
    di = f64x2.sub(x0i, a2i);
  const tr = f64x2.add(x1r, a3r),
    ti = f64x2.add(x1i, a3i),
    ur = f64x2.sub(x1r, a3r),
    ui = f64x2.sub(x1i, a3i);
  const br = inline.always(timesRe(tr, ti, wr, wi)),
    bi = inline.always(timesIm(tr, ti, wr, wi));
  const cr = inline.always(timesRe(ur, ui, wr, wi)),
    ci = inline.always(timesIm(ur, ui, wr, wi));
  v128.store(p, f64x2.add(sr, br));
  v128.store(q, f64x2.add(si, bi));
  v128.store(p + step, f64x2.sub(sr, br));
  v128.store(q + step, f64x2.sub(si, bi));
  v128.store(p + 2 * step, f64x2.sub(dr, ci));
  v128.store(q + 2 * step, f64x2.add(di, cr));
  v128.store(p + 3 * step, f64x2.add(dr, ci));
  v128.store(q + 3 * step, f64x2.sub(di, cr));
}

/** Four times the inverse of `split`, given the conjugates of its twiddles. */
function join(p: usize, step: usize, gap: usize, wr: v128, wi: v128, vr: v128, vi: v128): void {
  const q = p + gap;
  const y0r = v128.load(p),
    y0i = v128.load(q),
    y1r = v128.load(p + step),
    y1i = v128.load(q + step);
  const sr = f64x2.add(y0r, y1r),
    si = f64x2.add(y0i, y1i),
    br = f64x2.sub(y0r, y1r),
    bi = f64x2.sub(y0i, y1i);
  const tr = inline.always(timesRe(br, bi, wr, wi)),
    ti = inline.always(timesIm(br, bi, wr, wi));
  const y2r = v128.load(p + 2 * step),
    y2i = v128.load(q + 2 * step);
  const y3r = v128.load(p + 3 * step),
    y3i = v128.load(q + 3 * step);
  const dr = f64x2.add(y2r, y3r),
    di = f64x2.add(y2i, y3i),
    cr = f64x2.sub(y2i, y3i),
    ci = f64x2.sub(y3r, y2r);
  const ur = inline.always(timesRe(cr, ci, wr, wi)),
    ui = inline.always(timesIm(cr, ci, wr, wi));
  v128.store(p, f64x2.add(sr, dr));
  v128.store(q, f64x2.add(si, di));
  v128.store(p + step, f64x2.add(tr, ur));
  v128.store(q + step, f64x2.add(ti, ui));
  const a2r = f64x2.sub(sr, dr),
    a2i = f64x2.sub(si, di),
    a3r = f64x2.sub(tr, ur),
    a3i = f64x2.sub(ti, ui);
  v128.store(p + 2 * step, inline.always(timesRe(a2r, a2i, vr, vi)));
  v128.store(q + 2 * step, inline.always(timesIm(a2r, a2i, vr, vi)));
  v128.store(p + 3 * step, inline.always(timesRe(a3r, a3i, vr, vi)));
  v128.store(q + 3 * step, inline.always(timesIm(a3r, a3i, vr, vi)));
}

/** One radix-4 step on `blocks` neighbouring blocks of `size` bytes, the first of which is `node`. */
function pass(at: usize, size: usize, gap: usize, node: usize, blocks: usize, backward: bool): void {
  const step = size >> 2;
  for (const last = node + blocks; node < last; node++, at += size) {
    const wr = v128.load64_splat(twiddles + (node << 4)),
      wi = v128.load64_splat(twiddles + (node << 4), 8);
    const vr = inline.always(timesRe(wr, wi, wr, wi)),
      vi = f64x2.mul(f64x2.add(wr, wr), wi);
    const end = at + step;
    if (backward) {
      const xi = f64x2.neg(wi),
        yi = f64x2.neg(vi);
      for (let p = at; p < end; p += 16) inline.always(join(p, step, gap, wr, xi, vr, yi));
    } else for (let p = at; p < end; p += 16) inline.always(split(p, step, gap, wr, wi, vr, vi));
  }
}

/** Turns two blocks of four numbers into four pairs, one lane for each block, or back. */
function interleave(p: usize, backward: bool): void {
  const a = v128.load(p),
    d = v128.load(p, 48);
  const b = v128.load(p + (backward ? 32 : 16)),
    c = v128.load(p + (backward ? 16 : 32));
  v128.store(p, v128.shuffle<f64>(a, c, 0, 2));
  v128.store(p + (backward ? 32 : 16), v128.shuffle<f64>(a, c, 1, 3));
  v128.store(p + (backward ? 16 : 32), v128.shuffle<f64>(b, d, 0, 2));
  v128.store(p, v128.shuffle<f64>(b, d, 1, 3), 48);
}

/** The step on blocks of four numbers, two blocks at a time. Their results stay interleaved. */
function leafPass(at: usize, gap: usize, node: usize, blocks: usize, backward: bool): void {
  for (const last = node + blocks; node < last; node += 2, at += 64) {
    const first = v128.load(twiddles + (node << 4)),
      second = v128.load(twiddles + (node << 4), 16);
    const wr = v128.shuffle<f64>(first, second, 0, 2),
      wi = v128.shuffle<f64>(first, second, 1, 3);
    const vr = inline.always(timesRe(wr, wi, wr, wi)),
      vi = f64x2.mul(f64x2.add(wr, wr), wi);
    if (backward) {
      inline.always(join(at, 16, gap, wr, f64x2.neg(wi), vr, f64x2.neg(vi)));
      inline.always(interleave(at, true));
      inline.always(interleave(at + gap, true));
    } else {
      inline.always(interleave(at, false));
      inline.always(interleave(at + gap, false));
      inline.always(split(at, 16, gap, wr, wi, vr, vi));
    }
  }
}

function descend(at: usize, size: usize, gap: usize, node: usize, backward: bool): void {
  const leaves = size >> 5;
  if (size > CACHED) {
    if (!backward) pass(at, size, gap, node, 1, false);
    for (let k: usize = 0; k < 4; k++) descend(at + k * (size >> 2), size >> 2, gap, 4 * node + k, backward);
    if (backward) pass(at, size, gap, node, 1, true);
  } else if (backward) {
    leafPass(at, gap, node * leaves, leaves, true);
    for (let blocks = leaves >> 2; blocks > 0; blocks >>= 2) pass(at, size / blocks, gap, node * blocks, blocks, true);
  } else {
    for (let blocks: usize = 1; blocks < leaves; blocks <<= 2)
      pass(at, size / blocks, gap, node * blocks, blocks, false);
    leafPass(at, gap, node * leaves, leaves, false);
  }
}

/** The radix-2 step at the root, whose twiddle is the square root of i. Backward it is twice the inverse. */
function rootPass(at: usize, gap: usize, backward: bool): void {
  const half = gap >> 1,
    c = f64x2.splat(Math.SQRT1_2);
  for (let p = at; p < at + half; p += 16) {
    let ar = v128.load(p),
      ai = v128.load(p + gap),
      br = v128.load(p + half),
      bi = v128.load(p + half + gap);
    if (backward) {
      const dr = f64x2.sub(ar, br),
        di = f64x2.sub(ai, bi);
      ar = f64x2.add(ar, br);
      ai = f64x2.add(ai, bi);
      br = f64x2.mul(c, f64x2.add(dr, di));
      bi = f64x2.mul(c, f64x2.sub(di, dr));
    } else {
      const tr = f64x2.mul(c, f64x2.sub(br, bi)),
        ti = f64x2.mul(c, f64x2.add(br, bi));
      br = f64x2.sub(ar, tr);
      bi = f64x2.sub(ai, ti);
      ar = f64x2.add(ar, tr);
      ai = f64x2.add(ai, ti);
    }
    v128.store(p, ar);
    v128.store(p + gap, ai);
    v128.store(p + half, br);
    v128.store(p + half + gap, bi);
  }
}

/** Transforms in place. `gap` is a power of two, at least 128. Backward, the result is gap / 8 times too large. */
export function fourierTransform(at: usize, gap: usize, table: usize, backward: bool): void {
  twiddles = table;
  if (ctz(gap) & 1) {
    descend(at, gap, gap, 1, backward);
    return;
  }
  if (!backward) rootPass(at, gap, false);
  descend(at, gap >> 1, gap, 2, backward);
  descend(at + (gap >> 1), gap >> 1, gap, 3, backward);
  if (backward) rootPass(at, gap, true);
}

/** `addSpectrumProducts` for four neighbouring entries, whose sums stay in registers. */
function addColumnProducts(target: usize, a: usize, b: usize, count: usize, gap: usize): void {
  let re = v128.load(target),
    im = v128.load(target + gap),
    nextRe = v128.load(target, 16),
    nextIm = v128.load(target + gap, 16);
  for (; count > 0; count--, a += 2 * gap, b -= 2 * gap) {
    let ar = v128.load(a),
      ai = v128.load(a + gap),
      br = v128.load(b),
      bi = v128.load(b + gap);
    re = f64x2.add(re, inline.always(timesRe(ar, ai, br, bi)));
    im = f64x2.add(im, inline.always(timesIm(ar, ai, br, bi)));
    ar = v128.load(a, 16);
    ai = v128.load(a + gap, 16);
    br = v128.load(b, 16);
    bi = v128.load(b + gap, 16);
    nextRe = f64x2.add(nextRe, inline.always(timesRe(ar, ai, br, bi)));
    nextIm = f64x2.add(nextIm, inline.always(timesIm(ar, ai, br, bi)));
  }
  v128.store(target, re);
  v128.store(target + gap, im);
  v128.store(target, nextRe, 16);
  v128.store(target + gap, nextIm, 16);
}

/** Adds to `target` the products of `count` spectra from `rising` on with as many from `falling` back. */
export function addSpectrumProducts(target: usize, rising: usize, falling: usize, count: usize, gap: usize): void {
  if (gap < CACHED) {
    for (let from: usize = 0; from < gap; from += 32)
      addColumnProducts(target + from, rising + from, falling + from, count, gap);
    return;
  }
  // Long spectra lie a power of two apart, and would evict each other if they were read side by side.
  const run = CACHED;
  for (let from: usize = 0; from < gap; from += run) {
    for (let k: usize = 0; k < count; k++) {
      let a = rising + 2 * k * gap + from,
        b = falling - 2 * k * gap + from;
      for (let p = target + from; p < target + from + run; p += 16, a += 16, b += 16) {
        const ar = v128.load(a),
          ai = v128.load(a + gap),
          br = v128.load(b),
          bi = v128.load(b + gap);
        v128.store(p, f64x2.add(v128.load(p), inline.always(timesRe(ar, ai, br, bi))));
        v128.store(p + gap, f64x2.add(v128.load(p + gap), inline.always(timesIm(ar, ai, br, bi))));
      }
    }
  }
}
