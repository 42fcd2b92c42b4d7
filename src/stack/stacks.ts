import { kindOf, listFolder, realFolder, statOf, within } from "../base/disk.ts";
import { usageError } from "../base/errors.ts";
import { isGlob } from "../base/glob.ts";
import { loadIgnore } from "../base/ignore.ts";
import { inMib, LIMITS } from "../base/limits.ts";
import type { Notify } from "../base/log_levels.ts";
import { byCodeUnit, isPrivate } from "../base/paths.ts";
import { loadPicomatch } from "../base/picomatch.ts";
import { decodeText } from "../base/text.ts";
import { nearest } from "../config/nearest.ts";
import type { Options } from "../config/options.ts";
import { parsePrompt } from "./prompt.ts";
import type { Stage } from "./stage.ts";
import { findPlugins } from "./static_plugins.ts";

const PROMPT_NAME = /^(\d+(?:[-_ .].*)?)\.md$/i;

/** The stacks that a project has. */
export function listStacks(root: string): string[] {
  return listFolder(`${root}/stacks`).map(({ name }) => name)
    .filter((name) => !name.startsWith(".") && kindOf(`${root}/stacks/${name}`) === "folder");
}

/** Compares stage ids in build order: by number, then by the order in which stacks are listed, then by name. */
export function inBuildOrder(stacks: readonly string[]): (a: string, b: string) => number {
  const number = (id: string): number => parseInt(id.slice(id.indexOf("/") + 1), 10);
  const rank = (id: string): number => stacks.indexOf(id.slice(0, id.indexOf("/")));
  return (a, b) => number(a) - number(b) || rank(a) - rank(b) || byCodeUnit(a, b);
}

/** By file, the texts that prompts are about to get; null for one that is about to go. */
export type PromptChanges = ReadonlyMap<string, string | null>;

/** Reads the listed stacks into stages, in build order. Afterwards their globs and the options' can be matched. */
export async function readStages(
  root: string,
  { stacks, base, protect }: Pick<Options, "stacks" | "base" | "protect">,
  { notify, changes = new Map() }: { notify: Notify; changes?: PromptChanges },
): Promise<Stage[]> {
  // `watch` searches the base even if a prompt cannot be read.
  if (base.some((pattern) => kindOf(`${root}/${pattern}`) !== "file")) await loadIgnore();
  const existing = listStacks(root);
  const stages = new Map<string, Stage>();
  for (const stack of stacks) {
    if (!existing.includes(stack)) throw missingStack(root, stack, existing);
    const added = changes.keys().flatMap((file) => [within(`stacks/${stack}`, file) ?? []].flat());
    const prompts = [...new Set([...filesIn(root, `stacks/${stack}`), ...added])]
      .filter((name) => isPrompt(stack, name, notify) && changes.get(`stacks/${stack}/${name}`) !== null);
    warnOfSubfolders(root, stack, notify);
    if (prompts.length === 0) notify("warning", `stacks/${stack} has no prompt; add one named like 001_first.md`);
    if (stages.size + prompts.length > LIMITS.stages) {
      throw usageError(`the stacks have more than ${LIMITS.stages} stages, which is the limit`, "Split the project.");
    }
    const path = `stacks/${stack}/plugins`;
    const plugins = findPlugins({ path, names: filesIn(root, path), read: (name) => read(root, `${path}/${name}`) });
    for (const name of prompts) {
      const file = `stacks/${stack}/${name}`;
      const id = `${stack}/${name.slice(0, -3).normalize("NFC")}`;
      const twin = stages.get(id.toLowerCase());
      if (twin) throw usageError(`${twin.file} and ${file} differ only in letter case`, "Rename one of them.");
      const text = changes.get(file) ?? read(root, file);
      if (text === undefined) throw usageError(`cannot read ${file}: it is not text`, "Save it as UTF-8.");
      const prompt = await parsePrompt(text, file, notify);
      stages.set(id.toLowerCase(), { id, stack, number: parseInt(name, 10), file, ...prompt, ...plugins });
    }
  }
  const patterns = [...new Set(stages.values().flatMap(({ context }) => context.map(({ pattern }) => pattern)))];
  if ([...base, ...protect, ...patterns].some(isGlob)) await loadPicomatch();
  if (patterns.some((pattern) => isGlob(pattern) || kindOf(`${root}/${pattern}`) === "folder")) await loadIgnore();
  const order = inBuildOrder(stacks);
  return [...stages.values()].sort((a, b) => order(a.id, b.id));
}

function missingStack(root: string, stack: string, existing: string[]): Error {
  const near = nearest(stack, existing);
  const [, above] = /^(.*)\/(?:output\/(?:current|stacks|bootstrap)|stacks)(?:\/|$)/.exec(root) ?? [];
  const hint = existing.length === 0 && above
    ? `This looks like a folder inside a project. Run vibec in ${above}, or name that with --workdir.`
    : existing.length === 0
    ? "This folder has no stacks. Run vibec init to start a project, or name one with --workdir."
    : `${near ? `Did you mean ${near}? ` : ""}The project has: ${existing.join(", ")}. Choose with --stacks.`;
  return usageError(`there is no stack "${stack}" in stacks/`, hint);
}

function isPrompt(stack: string, name: string, notify: Notify): boolean {
  if (PROMPT_NAME.test(name)) return true;
  if (isStray(name)) {
    notify("warning", `stacks/${stack}/${name} is not built: a prompt is named like 001_first.md`);
  }
  return false;
}

function isStray(name: string): boolean {
  return /\.(md|markdown)(\.txt)?$/i.test(name) && !/^readme\b/i.test(name);
}

function warnOfSubfolders(root: string, stack: string, notify: Notify): void {
  for (const { name, isDirectory } of listFolder(`${root}/stacks/${stack}`)) {
    if (!isDirectory || /^(\.|plugins$|node_modules$)/.test(name)) continue;
    const stray = listFolder(`${root}/stacks/${stack}/${name}`).find((entry) => isStray(entry.name));
    if (!stray) continue;
    const rule = `prompts lie directly in stacks/${stack}, and plugins in stacks/${stack}/plugins`;
    notify("warning", `stacks/${stack}/${name}/${stray.name} is not built: ${rule}`);
  }
}

/** A cloned project could otherwise have any file of the machine sent to a model by linking to it. */
function filesIn(root: string, folder: string): string[] {
  return listFolder(`${root}/${folder}`).filter(({ name, isFile, isSymlink }) => {
    if (name.startsWith(".")) return false;
    const path = `${root}/${folder}/${name}`;
    // To pass over it would count as deleting the prompt, and remove the stage's files.
    if (isSymlink && !kindOf(path) && /\.(md|[cm]?js|ts)$/i.test(name)) {
      throw usageError(`${folder}/${name} is a link that leads nowhere`, "Restore its target, or remove the link.");
    }
    if (!isSymlink || kindOf(path) !== "file") return isFile;
    const target = realFolder(path);
    if (!/\.md$/i.test(name) || !isPrivate(within(root, target) ?? target) && /\.md$/i.test(target)) return true;
    throw usageError(`${folder}/${name} is a link to a file that is not markdown`, "Replace the link with a file.");
  }).map(({ name }) => name);
}

function read(root: string, file: string): string | undefined {
  // UTF-16 takes two bytes for a character, so the size is judged on the text.
  const tooLarge = (): Error =>
    usageError(
      `${file} is larger than the limit of ${inMib(LIMITS.promptBytes)} for a prompt or a plugin`,
      "Split it, or move data to a file named by ## Context:.",
    );
  if ((statOf(`${root}/${file}`)?.size ?? 0) > 4 * LIMITS.promptBytes) throw tooLarge();
  const text = decodeText(Deno.readFileSync(`${root}/${file}`));
  if (text !== undefined && text.length > LIMITS.promptBytes) throw tooLarge();
  return text;
}
