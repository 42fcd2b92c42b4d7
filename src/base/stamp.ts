/** Some file systems keep times no finer than this, so a file this young can change again and look the same. */
const TIME_GRAIN_MS = 2000;

/** What tells one version of a file from the next with no read. No program can set back the time of change. */
export function stampOf({ size, ino, mtime, ctime }: Deno.FileInfo): string {
  return [size, ino, mtime?.getTime(), ctime?.getTime()].join();
}

/** Whether any further change will alter the stamp. Ask before reading the file, and remember nothing if not. */
export function isSettled({ mtime, ctime }: Deno.FileInfo): boolean {
  if (!mtime) return false;
  const now = Date.now();
  return Math.abs(now - mtime.getTime()) >= TIME_GRAIN_MS && now - (ctime ?? mtime).getTime() >= TIME_GRAIN_MS;
}

/** Makes a function that calls `read` only for a file that may have changed since the last call. */
export function onceByStamp<T>(read: (path: string, info: Deno.FileInfo) => T): typeof read {
  const known = new Map<string, { stamp: string; value: T }>();
  return (path, info) => {
    const [stamp, last] = [stampOf(info), known.get(path)];
    if (last?.stamp === stamp) return last.value;
    const settled = isSettled(info);
    const value = read(path, info);
    if (settled) known.set(path, { stamp, value });
    return value;
  };
}
