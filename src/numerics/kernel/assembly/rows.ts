import { dot } from './vector';

// The first two routines take `count` rows that lie `stride` bytes apart, each of `width` numbers.

/** result = the sum of amounts[k] times row k, from the last row to the first. The width is a multiple of 4. */
export function combineRows(rows: usize, stride: usize, count: i32, width: i32, amounts: usize, result: usize): void {
  for (let column: usize = 0; column < <usize>width * 8; column += 32) {
    let left = f64x2.splat(0);
    let right = left;
    for (let k = count - 1; k >= 0; k--) {
      const amount = v128.load64_splat(amounts + k * 8);
      const at = rows + <usize>k * stride + column;
      left = f64x2.add(left, f64x2.mul(amount, v128.load(at)));
      right = f64x2.add(right, f64x2.mul(amount, v128.load(at, 16)));
    }
    v128.store(result + column, left);
    v128.store(result + column, right, 16);
  }
}

/** result[k] = row k times the vector. */
export function dotRows(rows: usize, stride: usize, count: i32, width: i32, vector: usize, result: usize): void {
  const paired = <usize>(width & ~1) * 8;
  let k = 0;
  for (; k + 4 <= count; k += 4, rows += 4 * stride) {
    const second = rows + stride,
      third = second + stride,
      fourth = third + stride;
    let a = f64x2.splat(0),
      b = a,
      c = a,
      d = a;
    for (let at: usize = 0; at < paired; at += 16) {
      const x = v128.load(vector + at);
      a = f64x2.add(a, f64x2.mul(x, v128.load(rows + at)));
      b = f64x2.add(b, f64x2.mul(x, v128.load(second + at)));
      c = f64x2.add(c, f64x2.mul(x, v128.load(third + at)));
      d = f64x2.add(d, f64x2.mul(x, v128.load(fourth + at)));
    }
    if (width & 1) {
      const x = v128.load64_zero(vector + paired);
      a = f64x2.add(a, f64x2.mul(x, v128.load64_zero(rows + paired)));
      b = f64x2.add(b, f64x2.mul(x, v128.load64_zero(second + paired)));
      c = f64x2.add(c, f64x2.mul(x, v128.load64_zero(third + paired)));
      d = f64x2.add(d, f64x2.mul(x, v128.load64_zero(fourth + paired)));
    }
    v128.store(result + k * 8, f64x2.add(f64x2.shuffle(a, b, 0, 2), f64x2.shuffle(a, b, 1, 3)));
    v128.store(result + k * 8, f64x2.add(f64x2.shuffle(c, d, 0, 2), f64x2.shuffle(c, d, 1, 3)), 16);
  }
  for (; k < count; k++, rows += stride) store<f64>(result + k * 8, dot(rows, vector, width));
}

/** block[i][j] += outer[i] weights[i][j] inner[j], for a square of `size`. The block's rows lie `stride` bytes apart. */
export function addScaledBlock(
  block: usize,
  stride: usize,
  weights: usize,
  size: i32,
  outer: usize,
  inner: usize,
): void {
  const paired = <usize>(size & ~1) * 8;
  for (let i = 0; i < size; i++, block += stride, weights += size * 8) {
    const factor = v128.load64_splat(outer + i * 8);
    for (let at: usize = 0; at < paired; at += 16) {
      const part = f64x2.mul(f64x2.mul(factor, v128.load(weights + at)), v128.load(inner + at));
      v128.store(block + at, f64x2.add(v128.load(block + at), part));
    }
    if (size & 1) {
      const part = f64x2.extract_lane(factor, 0) * load<f64>(weights + paired) * load<f64>(inner + paired);
      store<f64>(block + paired, load<f64>(block + paired) + part);
    }
  }
}
