/**
 * For each position in `items`, the length of the longest start of `pattern` that ends there (Knuth, Morris, Pratt).
 * Trying each position in turn would take quadratic time on repetitive text.
 */
export function matchLengths<T>(items: ArrayLike<T>, pattern: ArrayLike<T>): Uint32Array {
  return advance(items, pattern, fallbacks(pattern), new Uint32Array(items.length), 0);
}

/** Every length at which the end of `first` equals the start of `second`, longest first. */
export function overlaps(first: string, second: string): number[] {
  const pattern = second.slice(0, first.length);
  const table = fallbacks(pattern);
  const lengths: number[] = [];
  for (let length = matchLengths(first, pattern).at(-1) ?? 0; length > 0; length = table[length - 1]) {
    lengths.push(length);
  }
  return lengths;
}

/** For each position in `pattern`, the length of the longest shorter start of `pattern` that also ends there. */
function fallbacks<T>(pattern: ArrayLike<T>): Uint32Array {
  const table = new Uint32Array(pattern.length);
  return advance(pattern, pattern, table, table, 1);
}

function advance<T>(
  items: ArrayLike<T>,
  pattern: ArrayLike<T>,
  table: Uint32Array,
  lengths: Uint32Array,
  from: number,
): Uint32Array {
  for (let at = from, length = 0; at < items.length; at++) {
    while (length > 0 && (length === pattern.length || items[at] !== pattern[length])) length = table[length - 1];
    if (length < pattern.length && items[at] === pattern[length]) length++;
    lengths[at] = length;
  }
  return lengths;
}
