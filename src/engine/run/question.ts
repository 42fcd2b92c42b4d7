import { isDeclared } from "../../base/paths.ts";
import { unifiedDiff } from "../../diff/diffs.ts";
import type { Change, Question } from "../../reply/request.ts";
import { type Files, hashesOf, hashText, textOf } from "../../store/content.ts";
import { sortedJson } from "../../store/record.ts";
import { cachedModelsOf, cacheKey, type Difference, differences, hashIn, type LoadedInputs } from "../plan/inputs.ts";
import type { Step } from "../plan/plan.ts";
import type { Project } from "../plan/project.ts";

/** What a stage's first attempt asks, and the key under which the cache keeps a model's replies to exactly that. */
export function questionOf(
  project: Project,
  step: Step,
  inputs: LoadedInputs,
): { question: Question; key: string; model: string } {
  const { stage, stored } = step;
  const question: Question = {
    prompt: stage.prompt,
    outputs: stage.outputs,
    context: new Map(inputs.context.entries().flatMap(([path, file]) => file ? [[path, textOf(file)] as const] : [])),
    staticPlugins: stage.staticPlugins,
    dynamicPlugins: inputs.dynamicTexts,
    editFormat: stage.settings.editFormat ?? project.options.editFormat,
  };
  const keyed = (revised?: Files): { question: Question; key: string; model: string } => {
    const choices = cachedModelsOf(project, stage.settings.apiModel).map((model) => {
      const key = cacheKey(inputs.hashes, model);
      return { question, model, key: revised ? hashText(key + sortedJson(hashesOf(revised))) : key };
    });
    return choices.find(({ key }, index) => index === choices.length - 1 || project.cache.exchange(key))!;
  };
  const previous = new Map(stored?.files.entries().filter(([path]) => isDeclared(path, stage.outputs)));
  if (!stored || previous.size === 0 || project.options.force) return keyed();

  const lost = Object.keys(stored.record.outputs).filter((path) => !stored.files.has(path));
  const changed = differences(stored.record.inputs, inputs);
  question.revision = {
    files: new Map([...previous].map(([path, content]) => [path, textOf(content)])),
    changes: [
      ...changed.map((difference) => describe(project, step, { inputs, difference })),
      ...lost.map((path) => ({ what: `The last version of ${path} is lost, so write it anew` })),
    ],
    carried: changed.filter(({ kind, name, how }) => kind === "context" && how === "changed" && previous.has(name))
      .map(({ name }) => name),
    handEdits: stored.record.handEdits ?? {},
  };
  return keyed(previous);
}

function describe(
  { cache }: Project,
  { stage, stored }: Step,
  { inputs, difference: { kind, name, how } }: { inputs: LoadedInputs; difference: Difference },
): Change {
  const built = stored!.record.inputs;
  if (kind === "model") return { what: "Another model wrote these files" };
  if (kind === "prompt") return { what: "The specification changed", diff: unifiedDiff(built.prompt, stage.prompt) };

  const what = `${kind === "plugin" ? "The guidance that follows the specification" : `The context file ${name}`} ${
    kind === "plugin" || how === "changed" ? "changed" : `was ${how}`
  }`;
  if (kind === "context" && how !== "changed") return { what };
  const before = cache.object(hashIn(kind === "plugin" ? built.plugins : built.context, name));
  if (!before && how !== "added") return { what };
  const after = kind === "context"
    ? textOf(inputs.context.get(name)!)
    : [...stage.staticPlugins, ...inputs.dynamicTexts].find((plugin) => plugin.name === name)?.text ?? "";
  return { what, diff: unifiedDiff(textOf(before), after) };
}
