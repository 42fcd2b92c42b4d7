import { within } from "../../base/disk.ts";
import type { BuildState } from "../../engine/output/build_state.ts";
import { git, gitPaths, unmergedPaths } from "../../process/git.ts";
import { type Content, hashesOf, hashText, readContent } from "../../store/content.ts";
import { LEDGER_FILE } from "../../store/ledger.ts";
import type { Result } from "../../store/record.ts";
import type { Committed } from "../git/commits.ts";
import type { Merge } from "./stages.ts";

/** Writes the merged stages over whatever git left, and marks them as resolved. */
export async function install(
  { project, writer }: BuildState,
  results: ReadonlyMap<string, Result>,
  { merge, tracked }: { merge: Merge; tracked: readonly string[] },
): Promise<void> {
  const { root, folders, outputName, ledger, stages, bootstrap, journal, notify } = project;
  const wanted = new Map<string, Content>([
    ...[...results].flatMap(([id, { files }]) =>
      [...files].map(([path, content]) => [`stacks/${id}/${path}`, content] as const)
    ),
    ...[...merge.bootstrap].map(([path, content]) => [`bootstrap/${path}`, content] as const),
  ]);
  const sides: Committed[] = Object.values(merge.sides);
  const stored = new Set(
    sides.flatMap(({ results }) =>
      [...results].flatMap(([id, { files }]) => [...files.keys()].map((path) => `stacks/${id}/${path}`))
    ),
  );
  const unmerged = await unmergedPaths(root);
  const modified = new Set(await gitPaths(root, ["ls-files", "--modified", "--others", "--", `${outputName}/stacks`]));
  // Git moves a file to where it takes a renamed folder to be, and to a name with ~ if a folder is in its way.
  const strays = [
    ...stored,
    ...[...tracked, ...unmerged].flatMap((path) => within(outputName, path) ?? []).filter((place) =>
      place.startsWith("stacks/") && !results.has(place.split("/").slice(1, 3).join("/")) ||
      unmerged.includes(`${outputName}/${place}`) && place.startsWith("stacks/")
    ),
  ];
  const places = [...new Set([...strays.filter((place) => !wanted.has(place)), ...wanted.keys()])];
  for (const place of places) {
    const [found, content] = [readContent(`${folders.output}/${place}`), wanted.get(place)];
    if (found?.hash === content?.hash) continue;
    const path = `${outputName}/${place}`;
    const isUsers = found && modified.has(path) && !unmerged.includes(path) &&
      !journal.hashes(place).includes(found.hash);
    if (isUsers) {
      notify("warning", `${path} had an edit that was not committed; it is kept as ${writer.backUp(place, found)}`);
    }
    if (content) writer.write(place, content);
    else writer.remove(place);
  }

  for (const { text } of stages.flatMap(({ staticPlugins }) => staticPlugins)) ledger.plugins[hashText(text)] = text;
  writer.writeLedger({
    ...ledger,
    stages: new Map([...results].map(([id, { record }]) => [id, record])),
    bootstrap: hashesOf(bootstrap),
  });
  const current = tracked.filter((path) => within(`${outputName}/current`, path) !== undefined);
  const generated = current.length > 0
    ? [...results.values()].flatMap(({ files }) => [...files.keys()].map((path) => `${outputName}/current/${path}`))
    : [];
  const paths = [...[...places, LEDGER_FILE].map((place) => `${outputName}/${place}`), ...current, ...generated];
  await git(
    root,
    ["update-index", "--add", "--remove", "--replace", "-z", "--stdin"],
    paths.map((path) => `${path}\0`).join(""),
  );
  // Git may bring other stages here next, which the journal must not take for strays of this run.
  journal.reset(
    journal.under("current/").map((path) => [`current/${path}`, journal.hashes(`current/${path}`).at(-1)!]),
  );
}
