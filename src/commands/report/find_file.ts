import { kindOf, realFolder, resolveFrom, within } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { isDeclared, normalizePath } from "../../base/paths.ts";
import { nearest } from "../../config/nearest.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { treeName } from "../../store/folders.ts";

/** The path in the merged tree that the user means: as it is there, or from the current or the project folder. */
export function findFile(plan: Plan, typed: string): string {
  const { root, folders, ledger } = plan.project;
  const current = folders.tree;
  const real = (path: string): string => kindOf(path) ? realFolder(path) : path;
  const inCurrent = [realFolder("."), root].flatMap((folder) => {
    const places = [typed, typed.replaceAll("\\", "/")].map((spelling) => resolveFrom(folder, spelling));
    return places.flatMap((place) => within(current, place) ?? within(real(current), real(place)) ?? []);
  });
  const readings = [...inCurrent, typed].map(normalizePath);
  const recorded = (path: string): boolean =>
    plan.steps.some(({ stored }) => stored && Object.hasOwn(stored.record.outputs, path));
  const isSource = (path: string): boolean => folders.inPlace && kindOf(`${root}/${path}`) === "file";
  const found = [...readings, ...inCurrent].find((path) => plan.layers.get(path) || isSource(path));
  if (found !== undefined && plan.layers.get(found)) return found;

  const path = (found ?? readings[0]).replace(/\/$/, "");
  const paths = [...plan.layers.tree().keys()].sort();
  const refusal = (why: string, hint: string): Error => usageError(`cannot blame "${typed}": ${why}`, hint);
  const deleter = plan.steps[plan.layers.deleter(path) ?? -1];
  if (deleter) {
    throw refusal(`${deleter.stage.id} deletes it`, `To see it as it was, add --end ${deleter.stage.number - 1}.`);
  }
  if (recorded(path)) throw refusal("its stored file is missing or was edited", "See vibec status.");
  const inside = paths.find((other) => path === "" || other.startsWith(`${path}/`));
  if (inside) throw refusal("it is a folder", `Name one file, such as ${inside}.`);

  const planned = new Set(plan.steps.map(({ stored }) => stored?.id));
  for (const [id, { outputs }] of ledger.stages) {
    if (planned.has(id) || !Object.hasOwn(outputs, path)) continue;
    const deleted = plan.removed.some((stored) => stored.id === id);
    throw deleted
      ? refusal(`it is from ${id}, whose prompt was deleted`, "Restore the prompt, or run vibec to remove the file.")
      : refusal(`it is from ${id}, which is left out`, "Take that stage in with --stacks or --end.");
  }

  const unbuilt = plan.steps.find(({ stage, stored }) =>
    stored ? stage.outputs.includes(path) : isDeclared(path, stage.outputs)
  );
  if (unbuilt) throw refusal(`${unbuilt.stage.id} has not written it yet`, "Run vibec first.");
  if (isSource(path)) throw refusal("it is ordinary source, which no stage writes", "For its history, use git blame.");
  const near = paths.find((other) => other.endsWith(`/${path}`)) ?? nearest(path, paths);
  const example = paths.length > 0 ? `Name a file in ${treeName(folders)}, such as ${paths[0]}.` : "Run vibec first.";
  throw refusal("no stage wrote it", near ? `Did you mean ${near}?` : example);
}
