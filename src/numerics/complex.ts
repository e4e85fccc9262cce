/** Complex arithmetic and elementary functions, on principal branches, free of needless overflow. */
export interface Complex {
  readonly re: number;
  readonly im: number;
}

export const complex = (re: number, im = 0): Complex => ({ re, im });
export const ONE = complex(1);

export const add = (a: Complex, b: Complex): Complex => complex(a.re + b.re, a.im + b.im);
export const sub = (a: Complex, b: Complex): Complex => complex(a.re - b.re, a.im - b.im);
export const mul = (a: Complex, b: Complex): Complex => complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
export const scale = (factor: number, a: Complex): Complex => complex(factor * a.re, factor * a.im);
export const shift = (term: number, a: Complex): Complex => complex(a.re + term, a.im);
/** Subtracts from zero, so that a negative real number stays on the upper side of the cut. */
export const neg = (a: Complex): Complex => complex(-a.re, 0 - a.im);
export const conj = (a: Complex): Complex => complex(a.re, -a.im);
export const timesI = (a: Complex): Complex => complex(-a.im, a.re);
export const overI = (a: Complex): Complex => complex(a.im, -a.re);
export const polar = (size: number, angle: number): Complex => complex(size * Math.cos(angle), size * Math.sin(angle));
export const arg = (a: Complex): number => Math.atan2(a.im, a.re);
export const isFinite = (a: Complex): boolean => Number.isFinite(a.re) && Number.isFinite(a.im);

export function abs(a: Complex): number {
  const square = a.re * a.re + a.im * a.im;
  // Math.hypot is several times slower, and is needed only near the ends of the range.
  return square > 1e-290 && square < 1e290 ? Math.sqrt(square) : Math.hypot(a.re, a.im);
}

/** Smith's division, which never squares the divisor. */
export function div(a: Complex, b: Complex): Complex {
  if (Math.abs(b.re) >= Math.abs(b.im)) {
    const ratio = b.im / b.re;
    const divisor = b.re + b.im * ratio;
    return complex((a.re + a.im * ratio) / divisor, (a.im - a.re * ratio) / divisor);
  }
  const ratio = b.re / b.im;
  const divisor = b.re * ratio + b.im;
  return complex((a.re * ratio + a.im) / divisor, (a.im * ratio - a.re) / divisor);
}

export function sqrt(a: Complex): Complex {
  const larger = Math.sqrt(abs(a) / 2 + Math.abs(a.re) / 2);
  if (larger === 0) return a;
  const smaller = a.im / (2 * larger);
  return a.re >= 0 ? complex(larger, smaller) : complex(Math.abs(smaller), a.im < 0 ? -larger : larger);
}

export function exp(a: Complex): Complex {
  const size = Math.exp(a.re);
  return size === 0 ? complex(0) : polar(size, a.im);
}

export function expm1(a: Complex): Complex {
  if (a.re < -750) return complex(-1);
  const halfSine = Math.sin(a.im / 2);
  return complex(Math.expm1(a.re) * Math.cos(a.im) - 2 * halfSine * halfSine, Math.exp(a.re) * Math.sin(a.im));
}

export const log = (a: Complex): Complex => complex(Math.log(abs(a)), arg(a));

export function log1p(a: Complex): Complex {
  if (abs(a) > 0.5) return log(shift(1, a));
  return complex(Math.log1p(a.re * (2 + a.re) + a.im * a.im) / 2, Math.atan2(a.im, 1 + a.re));
}

/** A real power. Small whole powers are products, so that they have no cut. */
export function power(a: Complex, exponent: number): Complex {
  if (exponent === 0.5) return sqrt(a);
  if (exponent === -0.5) return div(ONE, sqrt(a));
  if (exponent === 1.5) return mul(a, sqrt(a));
  if (!Number.isInteger(exponent) || Math.abs(exponent) > 16) return polar(abs(a) ** exponent, exponent * arg(a));
  const factor = exponent < 0 ? div(ONE, a) : a;
  let result = ONE;
  for (let i = Math.abs(exponent); i > 0; i--) result = mul(result, factor);
  return result;
}

export const pow = (a: Complex, b: Complex): Complex => (b.im === 0 ? power(a, b.re) : exp(mul(b, log(a))));

export const sinh = (a: Complex): Complex =>
  complex(Math.sinh(a.re) * Math.cos(a.im), Math.cosh(a.re) * Math.sin(a.im));
export const cosh = (a: Complex): Complex =>
  complex(Math.cosh(a.re) * Math.cos(a.im), Math.sinh(a.re) * Math.sin(a.im));

export function tanh(a: Complex): Complex {
  if (Math.abs(a.re) > 40) return complex(Math.sign(a.re));
  const sine = Math.sinh(a.re);
  const cosine = Math.cos(a.im);
  const divisor = sine * sine + cosine * cosine;
  return complex((sine * Math.cosh(a.re)) / divisor, (Math.sin(a.im) * cosine) / divisor);
}

export function atan(a: Complex): Complex {
  const turned = timesI(a);
  if (abs(a) <= 2) return scale(0.5, overI(sub(log1p(turned), log1p(neg(turned)))));
  return shift(a.re < 0 ? -Math.PI / 2 : Math.PI / 2, neg(atan(div(ONE, a))));
}

/** Kahan's formulas, from the square roots of 1 - a and 1 + a. */
export function asin(a: Complex): Complex {
  const [p, q] = [sqrt(shift(1, neg(a))), sqrt(shift(1, a))];
  return complex(Math.atan2(a.re, p.re * q.re - p.im * q.im), Math.asinh(p.re * q.im - p.im * q.re));
}

export function acos(a: Complex): Complex {
  const [p, q] = [sqrt(shift(1, neg(a))), sqrt(shift(1, a))];
  return complex(2 * Math.atan2(p.re, q.re), Math.asinh(q.re * p.im - q.im * p.re));
}
