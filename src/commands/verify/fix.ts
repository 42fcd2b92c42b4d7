import { readBytes } from "../../base/disk.ts";
import type { Project } from "../../engine/plan/project.ts";
import { findDirectives } from "../../stack/directives.ts";
import { parsePrompt } from "../../stack/prompt.ts";
import type { Stage } from "../../stack/stage.ts";
import { type Content, contentOf, type Files, textOf } from "../../store/content.ts";
import { withText } from "../../store/text/rewrite.ts";
import { harmless, withoutDirectives } from "../prompts/prompt_text.ts";
import { askForWording, labelled } from "../prompts/wording.ts";

const INSTRUCTIONS =
  `A programmer wrote new files from a specification alone, and they fail tests that the existing files \
pass. Write the requirements that the specification lacks. State behaviour, with exact names, values and messages, as the \
general rule and not as one test's case. Quote no code, and repeat nothing that the specification says. Answer with the \
requirements alone, as a short list, with no heading and no preamble.`;

/** What shows the gap in a prompt. */
interface Evidence {
  /** The stage's files as the project has them, and as the model wrote them anew. */
  code: Files;
  files: Files;
  /** What the failing tests printed. */
  output: string;
  /** The folder of the project itself, whose prompt may have been saved since it was copied. */
  root: string;
}

/** Asks what the prompt lacks, and adds that to the stage. It returns the prompt's file with the addition. */
export async function addRequirements(
  project: Project,
  stage: Stage,
  { code, files, output, root }: Evidence,
): Promise<{ added: string; file: Content }> {
  const shown = (label: string, files: Files): string[] =>
    [...files].map(([path, file]) => labelled(`${label} ${path}:`, textOf(file)));
  const parts = [
    labelled("Specification:", stage.prompt),
    ...shown("Existing", code),
    ...shown("New", files),
    labelled("Tests:", output),
  ];
  const { wording } = await askForWording(project, stage.id, {
    kind: "verify",
    instructions: INSTRUCTIONS,
    content: parts.join("\n\n"),
  });
  const added = harmless(withoutDirectives(wording));

  const old = contentOf(readBytes(`${root}/${stage.file}`) ?? readBytes(`${project.root}/${stage.file}`)!);
  const lines = textOf(old).trimEnd().split("\n");
  // Before the directives that end the prompt. A list right after a directive could be read as its paths.
  const named = new Set(findDirectives(lines).map(({ line }) => line));
  const at = lines.findLastIndex((line, index) => !named.has(index) && !/^\s*(#+ *\w+: *)?$/.test(line)) + 1;
  const text = `${
    [...lines.slice(0, at), "", "Also:", "", added, "", lines.slice(at).join("\n").trim()].join("\n").trim()
  }\n`;
  stage.prompt = (await parsePrompt(text, stage.file, project.notify)).prompt;
  return { added, file: withText(old, text) };
}
