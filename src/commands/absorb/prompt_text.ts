import { VibecError } from "../../base/errors.ts";
import { findDirectives } from "../../stack/directives.ts";
import type { EditedFile } from "./edits.ts";

/** A prompt whose directives name exactly the edited files, whatever the wording holds. */
export function promptText(wording: string, { edits, testCmd }: { edits: EditedFile[]; testCmd?: string }): string {
  const directives = [
    ...edits.filter(({ before }) => before !== undefined).map(({ path }) => directive("Context", path)),
    ...edits.map(({ path }) => directive("Output", path)),
  ];
  const frontMatter = testCmd === undefined ? [] : ["---", `testCmd: ${JSON.stringify(testCmd)}`, "---", ""];
  const lines = wording.split("\n");
  // Wording can hold a directive, or open a fence or a comment that hides the real ones. In a quotation it is text.
  const harmless = findDirectives(lines).length === 0 &&
    findDirectives([...lines, "", ...directives]).length === directives.length;
  const body = harmless ? lines : lines.map((line) => `> ${line}`.trimEnd());
  // The heading keeps wording that starts with `---` from being read as front matter.
  return [...frontMatter, "# Hand edits", "", ...body, "", ...directives, ""].join("\n");
}

function directive(kind: "Context" | "Output", path: string): string {
  const line = [path, `\`${path}\``, `"${path}"`].map((spelling) => `## ${kind}: ${spelling}`).find((line) => {
    const found = findDirectives([line]);
    return found.length === 1 && found[0].path === path;
  });
  if (line && !path.includes("*")) return line;
  throw new VibecError(`cannot absorb "${path}": a prompt has no way to name that file`, {
    hint: "Rename the file, or run vibec adopt. Nothing was changed.",
  });
}
