// Model-written from stacks/core/010_add_history.md; docs/bootstrap.md says how to change it.

import { kindOf, realFolder, resolveFrom, within } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { byCodeUnit, isDeclared, normalizePath } from "../../base/paths.ts";
import { nearest } from "../../config/nearest.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { treeName } from "../../store/folders.ts";

/** The path in the finished tree that the user means: as it is there, or from the current or the project folder. */
export function findFile({ project: { root, folders, ledger }, steps, layers, removed }: Plan, typed: string): string {
  const real = (file: string): string => kindOf(file) ? realFolder(file) : file;
  const isProjectFile = (file: string): boolean => within(root, file) !== undefined && kindOf(file) === "file";
  const isSource = (path: string): boolean => folders.inPlace && isProjectFile(resolveFrom(root, path));
  const paths = [realFolder("."), root]
    .flatMap((folder) => [typed, typed.replaceAll("\\", "/")].map((spelling) => resolveFrom(folder, spelling)))
    .flatMap((file) => within(folders.tree, file) ?? within(real(folders.tree), real(file)) ?? []);
  // A real name may be one that normalizing changes.
  const candidates = [...paths.map(normalizePath), normalizePath(typed), ...paths];
  const chosen = candidates.find((path) => layers.get(path) || isSource(path));
  if (chosen !== undefined && layers.get(chosen)) return chosen;

  const path = (chosen ?? candidates[0]).replace(/\/$/, "");
  const refusal = (why: string, hint: string): Error => usageError(`cannot blame "${typed}": ${why}`, hint);
  const deleter = steps.find(({ index }) => index === layers.deleter(path))?.stage;
  if (deleter) throw refusal(`${deleter.id} deletes it`, `To see it as it was, add --end ${deleter.number - 1}.`);
  const isListed = steps.some(({ stored }) => stored && Object.hasOwn(stored.record.outputs, path));
  if (isListed) throw refusal("its stored file is missing or was edited", "See vibec status.");
  const files = [...layers.tree().keys()].sort(byCodeUnit);
  const below = files.find((file) => path === "" || file.startsWith(`${path}/`));
  if (below) throw refusal("it is a folder", `Name one file, such as ${below}.`);
  const outsider = [...ledger.stages].find(([id, { outputs }]) =>
    Object.hasOwn(outputs, path) && !steps.some(({ stored }) => stored?.id === id)
  )?.[0];
  if (removed.some(({ id }) => id === outsider)) {
    const hint = "Restore the prompt, or run vibec to remove the file.";
    throw refusal(`it is from ${outsider}, whose prompt was deleted`, hint);
  }
  if (outsider) {
    throw refusal(`it is from ${outsider}, which is left out`, "Take that stage in with --stacks or --end.");
  }
  const writer = steps.find(({ stage: { outputs }, stored }) =>
    outputs.includes(path) || (!stored && isDeclared(path, outputs))
  );
  if (writer) throw refusal(`${writer.stage.id} has not written it yet`, "Run vibec first.");
  if (isSource(path)) throw refusal("it is ordinary source, which no stage writes", "For its history, use git blame.");
  if (files.length === 0) throw refusal("no stage wrote it", "Run vibec first.");
  const similar = files.find((file) => file.endsWith(`/${path}`)) ?? nearest(path, files);
  const hint = similar ? `Did you mean ${similar}?` : `Name a file in ${treeName(folders)}, such as ${files[0]}.`;
  throw refusal("no stage wrote it", hint);
}
