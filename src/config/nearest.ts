/** The name that `typed` is most likely a slip for, if any is close. */
export function nearest(typed: string, names: Iterable<string>): string | undefined {
  const bare = (name: string): string => name.toLowerCase().replace(/[-_]/g, "");
  const a = bare(typed);
  let best: string | undefined;
  let least = Math.max(1, Math.floor(a.length / 3)) + 1;
  let partial: string | undefined;
  for (const name of names) {
    const b = bare(name);
    if (a.length >= 3 && b.length >= 3 && (b.includes(a) || a.includes(b))) partial ??= name;
    const rows: number[][] = [];
    for (let i = 0; i <= a.length; i++) {
      rows.push([i]);
      for (let j = 1; j <= b.length; j++) {
        rows[i][j] = i === 0
          ? j
          : Math.min(rows[i - 1][j] + 1, rows[i][j - 1] + 1, rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]));
        if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
          rows[i][j] = Math.min(rows[i][j], rows[i - 2][j - 2] + 1);
        }
      }
    }
    if (rows[a.length][b.length] < least) [best, least] = [name, rows[a.length][b.length]];
  }
  return best ?? partial;
}
