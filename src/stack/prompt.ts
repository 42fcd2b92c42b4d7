import { type Location, usageError } from "../errors.ts";
import type { Notify } from "../log_levels.ts";
import { findDirectives } from "./directives.ts";
import { isPrivate, leavesRoot, normalizePath, outputProblem } from "./paths.ts";
import type { Stage, StageSettings } from "./stage.ts";

type Prompt = Pick<Stage, "prompt" | "settings" | "outputs" | "context">;

/** Reads a prompt's front matter and directives. `file` is its name in messages. */
export async function parsePrompt(text: string, file: string, notify: Notify): Promise<Prompt> {
  let lines = text.split("\n");
  let skipped = 0;
  let settings: StageSettings | undefined;
  const close = lines[0].trim() === "---" ? lines.findIndex((line, i) => i > 0 && line.trimEnd() === "---") : -1;
  if (close > 0) {
    const { readFrontMatter } = await import("./front_matter.ts");
    settings = readFrontMatter(lines.slice(1, close), file, notify);
    if (settings) [skipped, lines] = [close + 1, lines.slice(close + 1)];
  }

  const parsed: Prompt = { prompt: lines.join("\n").trim(), settings: settings ?? {}, outputs: [], context: [] };
  for (const { kind, path: typed, line } of findDirectives(lines)) {
    const location: Location = { file, line: skipped + line + 1, source: lines[line] };
    const path = normalizePath(typed);
    if (kind === "output") {
      const problem = outputProblem(path) ?? (path.includes("*") ? "an output cannot be a glob" : undefined);
      if (problem) {
        const hint = "Name a file relative to output/current, or a folder with a / at its end.";
        throw usageError(`cannot use "${typed}" as an output: ${problem}`, hint, location);
      }
      if (!parsed.outputs.includes(path)) parsed.outputs.push(path);
    } else {
      refuseContext(typed, path, location);
      if (!parsed.context.some(({ pattern }) => pattern === path)) parsed.context.push({ pattern: path, location });
    }
  }
  if (parsed.outputs.length === 0) {
    throw usageError(`${file} declares no output`, 'Add a line such as "## Output: index.js", outside any code fence.');
  }
  return parsed;
}

/** Throws if `path`, to which the user's `typed` leads, may not be shown to a model. */
export function refuseContext(typed: string, path: string, location: Location): void {
  if (leavesRoot(path)) {
    const hint = "Copy the file into the project, or remove it from this line.";
    throw usageError(`cannot use "${typed}" as context: it is outside the project`, hint, location);
  }
  if (isPrivate(path)) {
    const hint = "Remove it from this line, and describe what the model needs to know in the prompt.";
    throw usageError(`cannot use "${typed}" as context: .env*, .git and .vibec may hold secrets`, hint, location);
  }
}
