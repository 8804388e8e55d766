// A plane through the codebook that follows its widest directions without flipping or spinning.

const dot = (a, b) => a.reduce((sum, value, n) => sum + value * b[n], 0);
const column = (rows, n) => rows.map((row) => row[n] ?? 0);

// `points` lie along principal axes whose signs and order change freely from one answer to the next.
// The plane that best matches the units' last places is one step of power iteration from the last plane.
export function project(points, last) {
  const plain = points.map(([x, y]) => [x, y ?? 0]);
  if (last?.length !== points.length) return plain;
  const axes = points[0].map((_, n) => column(points, n));
  const [u, v] = [0, 1].map((n) => axes.map((axis) => dot(axis, column(last, n))));
  // The nearest orthonormal pair: [u v] times the inverse square root of its Gram matrix.
  const [a, b, c] = [dot(u, u), dot(u, v), dot(v, v)];
  const root = Math.sqrt(a * c - b * b);
  if (!(root > 1e-7 * (a + c))) {
    const side = u[0] < 0 ? -1 : 1; // the units lie on a line, so only its direction can be kept
    return plain.map(([x, y]) => [side * x, y]);
  }
  const scale = root * Math.sqrt(a + c + 2 * root);
  const across = u.map((value, n) => ((c + root) * value - b * v[n]) / scale);
  const up = v.map((value, n) => ((a + root) * value - b * u[n]) / scale);
  return points.map((point) => [dot(point, across), dot(point, up)]);
}
