// Model-written from stacks/core/010_add_prompts.md; docs/bootstrap.md says how to change it.

import { type Location, usageError } from "../base/errors.ts";
import type { Notify } from "../base/log_levels.ts";
import { isTooLong, leavesRoot, mayBeNamed, normalizePath, outputProblem } from "../base/paths.ts";
import { findDirectives } from "./directives.ts";
import type { ContextEntry, Stage, StageSettings } from "./stage.ts";

type Prompt = Pick<Stage, "prompt" | "settings" | "outputs" | "deletes" | "context">;
type Head = { settings: StageSettings; bodyStart: number };

// These come unseen with text pasted from a web page.
const INVISIBLE = /[\u200B\u200E\u200F\u2060\uFEFF]/g;
// A path looks like more than a name if it has words after a whole name, or white space with no dot or slash, or a
// leading "and", a final dot, a check box or a link.
const MORE_THAN_A_NAME = /\.[a-z]\w{0,4}[;:]?\s|^(?=[^./]*$)\S*\s|^and\s|\.$|^\[[ x]\]\s|\]\(/i;

/** Reads a prompt's text, which has line feeds only, into its settings, outputs, deletions and context. */
export async function parsePrompt(text: string, file: string, notify: Notify): Promise<Prompt> {
  const lines = text.split("\n");
  const { settings, bodyStart } = await readHead(lines, file, notify) ?? { settings: {}, bodyStart: 0 };
  const body = lines.slice(bodyStart);
  const outputs = new Set<string>();
  const deletes = new Set<string>();
  const context = new Map<string, ContextEntry>();
  for (const { kind, path: typed, line } of findDirectives(body)) {
    const path = normalizePath(typed.replace(INVISIBLE, ""));
    const location = { file, line: bodyStart + line + 1, source: body[line] };
    const at = `${file}:${location.line}`;
    const short = typed.slice(0, 200);
    if (kind === "output") {
      const problem = outputProblem(path) ?? (path.includes("*") ? "an output cannot be a glob" : undefined);
      const hint = "Name a file by a relative path, such as src/app.js, or a folder with a / at its end.";
      if (problem) throw usageError(`cannot use "${short}" as an output: ${problem}`, hint, location);
      if (MORE_THAN_A_NAME.test(path) && !location.source.includes(`\`${typed}\``)) {
        notify("warning", `"${path}" (${at}) is taken as one file's name; put each name in backticks`);
      }
      outputs.add(path);
    } else if (kind === "delete") {
      const problem = outputProblem(path) ?? (path.includes("*") ? "it is a glob" : undefined);
      // Only a warning, since a heading such as "## DELETE: /api/items" is no directive.
      if (problem) notify("warning", `"${short}" (${at}) deletes nothing: ${problem}`);
      else deletes.add(path);
    } else if (isTooLong(path)) {
      notify("warning", `the context at ${at} is too long for a file's name, and is taken as text`);
    } else {
      refuseContext(typed, path, location);
      if (!context.has(path)) context.set(path, { pattern: path, location });
    }
  }
  if (outputs.size === 0 && deletes.size === 0) {
    const hint = 'Add a line such as "## Output: index.js", outside any code fence.';
    throw usageError(`${file} declares no output`, hint);
  }
  const prompt = body.join("\n").trim();
  return { prompt, settings, outputs: [...outputs], deletes: [...deletes], context: [...context.values()] };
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

async function readHead(lines: readonly string[], file: string, notify: Notify): Promise<Head | undefined> {
  const opening = lines.findIndex((line) => line.trim() !== "");
  if (lines[opening]?.trim() !== "---") return undefined;
  // Loaded only here, because the YAML parser slows every start.
  const { readFrontMatter, setsOption } = await import("./front_matter.ts");
  const closing = lines.findIndex((line, index) => index > opening && /^\s{0,3}---\s*$/.test(line));
  if (closing === -1) {
    if (!setsOption(lines[opening + 1] ?? "")) return undefined;
    const location = { file, line: opening + 1, source: lines[opening] };
    throw usageError("cannot read the front matter: it is never closed", "End it with a line of ---.", location);
  }
  const settings = readFrontMatter(lines.slice(opening + 1, closing), { file, line: opening + 2 }, notify);
  return settings ? { settings, bodyStart: closing + 1 } : undefined;
}
