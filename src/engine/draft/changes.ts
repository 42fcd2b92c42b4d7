import { isDeclared } from "../../base/paths.ts";
import { holdsPrivateKey } from "../../base/secrets/private_key.ts";
import { unifiedDiff } from "../../diff/diffs.ts";
import type { Change } from "../../reply/request.ts";
import { textOf } from "../../store/content.ts";
import { type Difference, differences, hashIn } from "../plan/inputs.ts";
import type { Project } from "../plan/project.ts";
import { deletedSources, lacking } from "../plan/staleness.ts";
import type { Draft, Examined } from "./draft.ts";

/** What has changed for a stale stage, as the model is told. A request about several stages has to name it. */
export function changesOf(
  draft: Draft,
  stale: Pick<Examined, "step" | "inputs">,
  { named }: { named: boolean },
): Change[] {
  const { step, inputs } = stale;
  const { record, files } = step.stored!;
  const found = differences(record.inputs, inputs);
  const sources = deletedSources(draft, record);
  const deleted = draft.removed.filter(({ id, files }) =>
    sources.includes(id) || (named && found.some(({ kind, name }) => kind === "context" && files.has(name)))
  );
  return [
    ...deleted.map(({ id, record }) => ({
      what: `Step ${id} was deleted. ${UNDO}. It read`,
      text: record.inputs.prompt,
    })),
    ...sources.filter((id) => !deleted.some((stored) => stored.id === id)).map((id) => ({
      what: `Step ${id} was deleted. ${UNDO}`,
    })),
    ...found.map((difference) => describe(draft.project, stale, { difference, named })),
    ...Object.keys(record.outputs).filter((path) => !files.has(path))
      .map((path) => ({ what: `The last version of ${path} is lost, so write it anew` })),
    ...lacking(draft.layers, step).map(([path, diff]) => ({
      what: `${path} may not meet the specification yet. It lacks this change, which was made to another version of it`,
      diff,
    })),
  ];
}

const UNDO = "What only it asked for must leave the code";

/** The files that changed as context, and that the stage writes too. */
export function carriedBy({ step: { stored }, inputs }: Examined): string[] {
  return differences(stored!.record.inputs, inputs)
    .filter(({ kind, name, how }) => kind === "context" && how === "changed" && stored!.files.has(name))
    .map(({ name }) => name);
}

function describe(
  { cache }: Project,
  { step: { stage, stored }, inputs }: Pick<Examined, "step" | "inputs">,
  { difference: { kind, name, how }, named }: { difference: Difference; named: boolean },
): Change {
  const built = stored!.record.inputs;
  if (kind === "model") return { what: `Another model wrote ${named ? `the files of ${stage.id}` : "these files"}` };
  if (kind === "prompt") {
    return {
      what: `The specification ${named ? `of ${stage.id} ` : ""}changed`,
      diff: unifiedDiff(built.prompt, stage.prompt),
    };
  }

  const before = cache.object(hashIn(kind === "plugin" ? built.plugins : built.context, name));
  const after = kind === "context"
    ? textOf(inputs.context.get(name) ?? undefined)
    : [...stage.staticPlugins, ...inputs.dynamicTexts].find((plugin) => plugin.name === name)?.text ?? "";
  const known = kind === "plugin"
    ? before || how === "added"
    : before && how === "changed" && !holdsPrivateKey(textOf(before));
  const diff = known ? unifiedDiff(textOf(before), after) : undefined;
  if (kind === "plugin") return { what: `The guidance ${named ? "" : "that follows the specification "}changed`, diff };

  const what = `The context file ${name} ${how === "changed" ? how : `was ${how}`}`;
  if (!named || how === "removed" || !isDeclared(name, stage.outputs)) return { what, diff };
  // Only the file's last version is shown, so this is all that the model sees of the change.
  const carry = `${what} before ${stage.id}. Its version above lacks that, so carry it in`;
  return diff ? { what: carry, diff } : { what: `${carry}. Before that step it now reads`, text: after };
}
