import { VibecError } from "../../base/errors.ts";
import type { Project } from "../../engine/plan/project.ts";
import { findDirectives } from "../../stack/directives.ts";
import type { StageSettings } from "../../stack/stage.ts";

/** A prompt that vibec writes. */
export interface NewPrompt {
  id: string;
  number: number;
  /** Relative to the project folder. */
  file: string;
  text: string;
}

/** All of a prompt but its wording. */
export interface Frame {
  /** For wording that has no heading of its own. */
  title: string;
  settings: StageSettings;
  context: readonly string[];
  outputs: readonly string[];
  deletes?: readonly string[];
}

/** A prompt whose directives name exactly these paths, whatever the wording holds. */
export function promptText(wording: string, { title, settings, context, outputs, deletes = [] }: Frame): string {
  const directives = [
    ...context.map((path) => directive("Context", path || ".")),
    ...deletes.map((path) => directive("Delete", path)),
    ...outputs.map((path) => directive("Output", path)),
  ];
  const keys = Object.entries(settings).filter(([, value]) => value !== undefined);
  const frontMatter = keys.length === 0
    ? []
    : ["---", ...keys.map(([key, value]) => `${key}: ${JSON.stringify(value)}`), "---", ""];
  const body = harmless(wording);
  // A heading keeps wording that starts with `---` from being read as front matter.
  const heading = body.startsWith("# ") ? [] : [`# ${title}`, ""];
  return [...frontMatter, ...heading, body, "", ...directives, ""].join("\n");
}

/** Wording can hold a directive, or open a fence or a comment that hides the real ones. In a quotation it is text. */
export function harmless(wording: string): string {
  const lines = wording.split("\n");
  const found = findDirectives([...lines, "", "## Output: last"]);
  return found.length === 1 && found[0].line > lines.length
    ? wording
    : lines.map((line) => `> ${line}`.trimEnd()).join("\n");
}

/** A prompt's words alone. */
export function withoutDirectives(text: string): string {
  const lines = text.split("\n");
  const named = new Set(findDirectives(lines).map(({ line }) => line));
  return lines.filter((line, index) => !named.has(index) && !/^#+ *(Output|Context|Delete)s?: *$/i.test(line)).join(
    "\n",
  ).trim();
}

/** The number after every stage. Stacks that are not listed now count too, or their stages would come later. */
export function nextNumber({ stages, ledger, options }: Project): number {
  const unlisted = ledger.stages.keys().filter((id) => !options.stacks.includes(id.split("/")[0]));
  return Math.max(stages.at(-1)?.number ?? 0, ...unlisted.map((id) => parseInt(id.split("/")[1], 10) || 0)) + 1;
}

/** Where a prompt about `subject` goes, with as many digits as the last one has. */
export function placeFor(
  { stages }: Project,
  { stack, number, subject }: { stack: string; number: number; subject: string },
): Omit<NewPrompt, "text"> {
  const digits = /\/(\d+)/.exec(stages.at(-1)?.id ?? "")?.[1].length ?? 3;
  const name = subject.toLowerCase().match(/[a-z0-9]+/g)?.join("_").slice(0, 45).replace(/_$/, "") ?? "files";
  const id = `${stack}/${String(number).padStart(digits, "0")}_${name}`;
  return { id, number, file: `stacks/${id}.md` };
}

function directive(kind: "Context" | "Output" | "Delete", path: string): string {
  const line = [path, `\`${path}\``, `"${path}"`].map((spelling) => `## ${kind}: ${spelling}`).find((line) => {
    const found = findDirectives([line]);
    return found.length === 1 && found[0].path === path;
  });
  if (line && (kind === "Context" || !path.includes("*"))) return line;
  throw new VibecError(`a prompt has no way to name "${path}"`, { hint: "Rename the file. Nothing was changed." });
}
