import { pathToFileURL } from "node:url";
import { reply } from "../../support/model.ts";
import { makeProject } from "../../support/project.ts";

/**
 * A project that is built, from `{ "001_name": files }`: each stage reads and writes those files, and the model answers
 * with them. `say` gives a stage's prompt more text.
 */
export async function builtProject(stages, { files = {}, say = {}, usage, env } = {}) {
  const prompts = Object.entries(stages).map(([name, outputs], i) => {
    const earlier = (path) => Object.values(stages).slice(0, i).some((other) => path in other);
    const directives = Object.keys(outputs)
      .flatMap((path) => [...earlier(path) ? [`## Context: ${path}`] : [], `## Output: ${path}`]);
    return [`stacks/core/${name}.md`, [`Stage ${i} of the test.`, say[name] ?? "", ...directives, ""].join("\n")];
  });
  const script = ({ text }) => ({ text: reply(Object.values(stages)[/Stage (\d+) of the test/.exec(text)[1]]), usage });
  const project = await makeProject({ ...Object.fromEntries(prompts), ...files }, script);
  await project.ok([], { env });
  return project;
}

/** Stages stored as the earlier vibec left them, with no ledger. It is the quick way to a large project. */
export function storedProject(count, stageOf) {
  const files = {};
  for (let i = 1; i <= count; i++) {
    const name = `core/${String(i).padStart(3, "0")}_step`;
    const { context, path, text } = stageOf(i);
    files[`stacks/${name}.md`] = `Step ${i}.\n${context ? `## Context: ${context}\n` : ""}## Output: ${path}\n`;
    files[`output/stacks/${name}/${path}`] = text;
  }
  return makeProject(files);
}

/** Writes the report, and returns its address. */
export async function reportOf(project, options) {
  await project.ok(["report", "--out", "report.html"], options);
  return pathToFileURL(project.path("report.html")).href;
}
