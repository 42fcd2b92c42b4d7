/** Some file systems keep times no finer than this, so a file this young can change again and look the same. */
const TIME_GRAIN_MS = 2000;

/**
 * What tells one version of a file from the next with no read: 53 bits hashed from its size, its inode, its time of
 * modification, and its time of change, which no program can set back. As text it would cost more than the `stat`.
 */
export function stampOf({ size, ino, mtime, ctime }: Deno.FileInfo): number {
  const inode = ino ?? 0;
  const modified = mtime?.getTime() ?? 0;
  const changed = ctime?.getTime() ?? 0;
  const low = mix(mix(mix(mix(1, size), inode), modified), changed);
  const high = mix(mix(mix(mix(2, changed), modified), inode), size);
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** Takes a whole number into a hash of 32 bits, one half at a time. */
function mix(hash: number, value: number): number {
  return scramble(scramble(hash ^ value) ^ (value / 2 ** 32));
}

function scramble(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

/** Whether any further change will alter the stamp. Ask before reading the file, and remember nothing if not. */
export function isSettled({ mtime, ctime }: Deno.FileInfo): boolean {
  if (!mtime) return false;
  const now = Date.now();
  return Math.abs(now - mtime.getTime()) >= TIME_GRAIN_MS && now - (ctime ?? mtime).getTime() >= TIME_GRAIN_MS;
}

/** Makes a function that calls `read` only for a file that may have changed since the last call. */
export function onceByStamp<T>(read: (path: string, info: Deno.FileInfo) => T): typeof read {
  const known = new Map<string, { stamp: number; value: T }>();
  return (path, info) => {
    const [stamp, last] = [stampOf(info), known.get(path)];
    if (last?.stamp === stamp) return last.value;
    const settled = isSettled(info);
    const value = read(path, info);
    if (settled) known.set(path, { stamp, value });
    return value;
  };
}
