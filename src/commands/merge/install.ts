import { removeAndPrune, within } from "../../base/disk.ts";
import type { BuildState } from "../../engine/output/build_state.ts";
import { moveInPlace } from "../../engine/output/move_in_place.ts";
import { git, gitPaths, unmergedPaths } from "../../process/git.ts";
import { type Content, hashesOf, hashText, readContent } from "../../store/content.ts";
import { journalFile, nameOf, placeOf } from "../../store/folders.ts";
import { Journal } from "../../store/journal.ts";
import { LEDGER_FILE } from "../../store/ledger.ts";
import type { Result } from "../../store/record.ts";
import type { Committed } from "../git/commits.ts";
import type { Merge } from "./stages.ts";

/** Writes the merged stages over whatever git left, and marks them as resolved. */
export async function install(
  state: BuildState,
  results: ReadonlyMap<string, Result>,
  { merge, tracked }: { merge: Merge; tracked: readonly string[] },
): Promise<void> {
  const { project, writer, workingTree } = state;
  const { root, folders, outputName, ledger, stages, bootstrap, journal, originals } = project;
  ledger.stages = new Map([...results].map(([id, { record }]) => [id, record]));
  ledger.bootstrap = hashesOf(bootstrap);
  for (const { text } of stages.flatMap(({ staticPlugins }) => staticPlugins)) ledger.plugins[hashText(text)] = text;
  const generated = [...results.values()].flatMap(({ files }) => [...files.keys()]);
  const deleted = [...results.values()].flatMap(({ record }) => record.deleted ?? []);
  originals?.keep(generated, writer, deleted);
  ledger.originals = originals?.claimed();

  const stored = await replaceStored(state, results, { merge, tracked });
  writer.writeLedger(ledger);
  if (folders.inPlace && !(merge.sides.ours.ledger.originals && merge.sides.theirs.ledger.originals)) {
    moveInPlace(state.plan, writer);
  }

  const current = tracked.filter((path) => within(`${outputName}/current`, path) !== undefined);
  const covered = [...generated, ...ledger.originals ?? [], ...merge.inPlace?.files.keys() ?? []];
  const paths = [...stored, `${outputName}/${LEDGER_FILE}`, ...current];
  if (folders.inPlace) {
    // A file that git ignores, or that has a hand edit, is not for vibec to add.
    const listed = new Set(await gitPaths(root, ["ls-files", "--cached", "--others", "--exclude-standard"]));
    paths.push(...covered.filter((path) => listed.has(path) && !workingTree.kept.has(path)));
  } else if (current.length > 0) paths.push(...generated.map((path) => `${outputName}/current/${path}`));
  await git(
    root,
    ["update-index", "--add", "--remove", "--replace", "-z", "--stdin"],
    paths.map((path) => `${path}\0`).join(""),
  );

  // Git may bring other stages here next, which the journal must not take for strays of this run.
  const builds = folders.inPlace ? new Journal(journalFile(folders)) : journal;
  const settled = new Set(folders.inPlace ? covered : []);
  builds.reset(
    builds.under("current/").filter((path) => !settled.has(path))
      .map((path) => [`current/${path}`, builds.hashes(`current/${path}`).at(-1)!]),
  );
}

/** Leaves only the merged files in the output folder. It returns the paths that git has to be told of. */
async function replaceStored(
  { project, writer }: BuildState,
  results: ReadonlyMap<string, Result>,
  { merge, tracked }: { merge: Merge; tracked: readonly string[] },
): Promise<string[]> {
  const { root, folders, outputName, ledger, journal, originals, notify } = project;
  const wanted = new Map<string, Content>([
    ...[...results].flatMap(([id, { files }]) =>
      [...files].map(([path, content]) => [`stacks/${id}/${path}`, content] as const)
    ),
    ...[...merge.bootstrap].map(([path, content]) => [`bootstrap/${path}`, content] as const),
    ...(ledger.originals ?? []).map((path) => [`originals/${path}`, originals!.copyOf(path)!] as const),
  ]);
  const sides: Committed[] = Object.values(merge.sides);
  // A side from before the switch to building in place has its copies under their plain names.
  const stored = sides.flatMap(({ results, ledger }) => [
    ...[...results].flatMap(([id, { files }]) => [...files.keys()].map((path) => `stacks/${id}/${path}`)),
    ...(ledger.originals ?? []).map((path) => `originals/${path}`),
  ]).flatMap((place) => [nameOf(folders, place), `${outputName}/${place}`]);
  const unmerged = await unmergedPaths(root);
  const copies = [`${outputName}/stacks`, `${outputName}/originals`];
  const modified = new Set(await gitPaths(root, ["ls-files", "--modified", "--others", "--", ...copies]));
  // Git moves a file to where it takes a renamed folder to be, and to a name with ~ if a folder is in its way.
  const moved = [...tracked, ...unmerged].filter((path) => {
    const id = within(copies[0], path)?.split("/", 2).join("/");
    return id !== undefined && !results.has(id) ||
      unmerged.includes(path) && copies.some((folder) => within(folder, path) !== undefined);
  });
  const places = new Map([...wanted.keys()].map((place) => [nameOf(folders, place), place]));
  const paths = [...new Set([...[...stored, ...moved].filter((path) => !places.has(path)), ...places.keys()])];
  for (const path of paths) {
    const place = places.get(path) ?? (placeOf(folders, `${root}/${path}`) || within(outputName, path)!);
    const [found, content] = [readContent(`${root}/${path}`), places.has(path) ? wanted.get(place) : undefined];
    if (found?.hash === content?.hash) continue;
    const isUsers = found && modified.has(path) && !unmerged.includes(path) &&
      !journal.hashes(place).includes(found.hash);
    if (isUsers) {
      notify("warning", `${path} had an edit that was not committed; it is kept as ${writer.backUp(place, found)}`);
    }
    if (content) writer.write(place, content);
    else if (nameOf(folders, place) === path) writer.remove(place);
    else {
      writer.refuseLinks(place);
      removeAndPrune(folders.output, place);
    }
  }
  return paths;
}
