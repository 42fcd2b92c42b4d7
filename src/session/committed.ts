import { kindOf, within } from "../base/disk.ts";
import { askGit, mayAskGit, readCommitted } from "../process/git.ts";
import { contentOf, type Files } from "../store/content.ts";
import type { Folders } from "../store/folders.ts";

/**
 * The copies in `output/current` that git tracks, that may be outdated, and that some commit had as a stage's file or
 * a base file. A build wrote those, though on another machine. A committed hand edit was never stored, so it is not
 * among them.
 */
export async function committedOutput({ root, output, inPlace }: Folders): Promise<Files> {
  const name = within(root, output);
  if (inPlace || name === undefined || !kindOf(`${output}/current`) || !mayAskGit(root)) return new Map();
  const list = async (...args: string[]): Promise<string[]> =>
    // With no git to run, nothing is known.
    (await askGit(root, args).catch(() => undefined))?.split("\0") ?? [];
  const storedPath = (place: string): string =>
    within(`${name}/bootstrap`, place) ?? within(`${name}/stacks`, place)?.split("/").slice(2).join("/") ?? place;

  const [copies, latest] = [new Map<string, string>(), new Map<string, string>()];
  for (const entry of await list("ls-files", "--stage", "-z", "--", name)) {
    const [, blob, place] = /^\d+ (\w+) 0\t(.*)$/s.exec(entry) ?? [];
    const path = place && within(`${name}/current`, place);
    if (place) (path ? copies : latest).set(path || storedPath(place), blob);
  }
  const paths = [...copies.keys()].filter((path) => copies.get(path) !== latest.get(path));
  if (paths.length === 0) return new Map();

  const places = paths.some((path) => !latest.has(path)) ? ["."] : [`${name}/stacks`, `${name}/bootstrap`];
  const log = await list(
    "log",
    "-z",
    "-m",
    "--raw",
    "--no-abbrev",
    "--no-renames",
    "--relative",
    "--format=",
    "--",
    ...places,
  );
  const stored = new Set(
    log.flatMap((change, at) => at % 2 ? [] : `${change.split(" ")[3]} ${storedPath(log[at + 1] ?? "")}`),
  );
  const built = paths.filter((path) => stored.has(`${copies.get(path)} ${path}`));
  const files = await readCommitted(root, "", built.map((path) => `${name}/current/${path}`));
  return new Map([...files].map(([place, bytes]) => [within(`${name}/current`, place)!, contentOf(bytes)]));
}
