import { type Location, usageError } from "../base/errors.ts";
import type { Notify } from "../base/log_levels.ts";
import { isTooLong, leavesRoot, mayBeNamed, normalizePath, outputProblem } from "../base/paths.ts";
import { findDirectives } from "./directives.ts";
import type { ContextEntry, Stage, StageSettings } from "./stage.ts";

type Prompt = Pick<Stage, "prompt" | "settings" | "outputs" | "deletes" | "context">;

/** Words after a whole name, words with no extension, a sentence's "and" or full stop, a check box, a link. */
const MORE_THAN_A_NAME = /\.[a-z]\w{0,4}[;:]?\s|^[^./]*\s[^./]*$|^and\s|\.$|^\[[ x]\]\s|\]\(/i;

/** Reads a prompt's front matter and directives. `file` is its name in messages. */
export async function parsePrompt(text: string, file: string, notify: Notify): Promise<Prompt> {
  const all = text.split("\n");
  const { settings, end } = await findFrontMatter(all, file, notify);
  const lines = all.slice(end);
  const [outputs, deletes] = [new Set<string>(), new Set<string>()];
  const context = new Map<string, ContextEntry>();
  for (const { kind, path: typed, line } of findDirectives(lines)) {
    const location: Location = { file, line: end + line + 1, source: lines[line] };
    // Text that is pasted from a web page brings characters that cannot be seen.
    const path = normalizePath(typed.replace(/[\u200b\u200e\u200f\u2060\ufeff]/g, ""));
    const at = `${file}:${location.line}`;
    if (kind === "output") {
      refuseOutput(typed, path, location);
      if (MORE_THAN_A_NAME.test(path) && !lines[line].includes(`\`${typed}\``)) {
        notify("warning", `"${path}" (${at}) is taken as one file's name; put each name in backticks`);
      }
      outputs.add(path);
    } else if (kind === "delete") {
      // A heading such as "## DELETE: /api/items" is no directive.
      const problem = outputProblem(path) ?? (path.includes("*") ? "it is a glob" : undefined);
      if (problem) notify("warning", `"${typed.slice(0, 200)}" (${at}) deletes nothing: ${problem}`);
      else deletes.add(path);
    } else if (isTooLong(path)) {
      notify("warning", `the context at ${at} is too long for a file's name, and is taken as text`);
    } else {
      refuseContext(typed, path, location);
      if (!context.has(path)) context.set(path, { pattern: path, location });
    }
  }
  if (outputs.size + deletes.size === 0) {
    throw usageError(`${file} declares no output`, 'Add a line such as "## Output: index.js", outside any code fence.');
  }
  return {
    prompt: lines.join("\n").trim(),
    settings,
    outputs: [...outputs],
    deletes: [...deletes],
    context: [...context.values()],
  };
}

/** `end` is the number of lines that the front matter takes. */
async function findFrontMatter(
  lines: readonly string[],
  file: string,
  notify: Notify,
): Promise<{ settings: StageSettings; end: number }> {
  const none = { settings: {}, end: 0 };
  const open = lines.findIndex((line) => line.trim() !== "");
  if (lines[open]?.trim() !== "---") return none;
  const close = lines.findIndex((line, i) => i > open && /^\s{0,3}---\s*$/.test(line));
  const { readFrontMatter, setsOption } = await import("./front_matter.ts");
  if (close < 0) {
    if (!setsOption(lines[open + 1] ?? "")) return none;
    const location = { file, line: open + 1, source: lines[open] };
    throw usageError("cannot read the front matter: it is never closed", "End it with a line of ---.", location);
  }
  const settings = readFrontMatter(lines.slice(open + 1, close), { file, line: open + 2 }, notify);
  return settings ? { settings, end: close + 1 } : none;
}

function refuseOutput(typed: string, path: string, location: Location): void {
  const problem = outputProblem(path) ?? (path.includes("*") ? "an output cannot be a glob" : undefined);
  if (!problem) return;
  const hint = "Name a file by a relative path, such as src/app.js, or a folder with a / at its end.";
  throw usageError(`cannot use "${typed.slice(0, 200)}" as an output: ${problem}`, hint, location);
}

/** Throws if `path`, to which the user's `typed` leads, may not be shown to a model. */
export function refuseContext(typed: string, path: string, location: Location): void {
  if (leavesRoot(path)) {
    const hint = "Copy the file into the project, or remove it from this line.";
    throw usageError(`cannot use "${typed}" as context: it is outside the project`, hint, location);
  }
  if (!mayBeNamed(path)) {
    const hint = "Remove it from this line, and describe what the model needs to know in the prompt.";
    throw usageError(`cannot use "${typed}" as context: .env*, .git and .vibec may hold secrets`, hint, location);
  }
}
