// Model-written from stacks/core/010_add_members.md; docs/bootstrap.md says how to change it.

import { isDeclared } from "../../base/paths.ts";
import { holdsPrivateKey } from "../../base/secrets/private_key.ts";
import { unifiedDiff } from "../../diff/diffs.ts";
import type { Change } from "../../reply/request.ts";
import { textOf } from "../../store/content.ts";
import { type Difference, differences, hashIn } from "../plan/inputs.ts";
import { deletedSources, lacking } from "../plan/staleness.ts";
import type { Draft, Examined } from "./draft.ts";

type Stale = Pick<Examined, "step" | "inputs">;

const DELETED = "was deleted. What only it asked for must leave the code";
const LACKING = "may not meet the specification yet. It lacks this change, which was made to another version of it";

/** What has changed for a stale stage, as the model is told. A request about several stages passes `named`. */
export function changesOf(draft: Draft, stale: Stale, { named }: { named: boolean }): Change[] {
  const { record, files } = stale.step.stored!;
  const differing = differences(record.inputs, stale.inputs);
  const paths = differing.filter(({ kind }) => kind === "context").map(({ name }) => name);
  const sources = deletedSources(draft, record);
  const quoted = draft.removed.filter((gone) =>
    sources.includes(gone.id) || (named && paths.some((path) => gone.files.has(path)))
  );
  const unquoted = sources.filter((id) => !quoted.some((gone) => gone.id === id));
  const lost = Object.keys(record.outputs).filter((path) => !files.has(path));
  return [
    ...quoted.map((gone) => ({ what: `Step ${gone.id} ${DELETED}. It read`, text: gone.record.inputs.prompt })),
    ...unquoted.map((id) => ({ what: `Step ${id} ${DELETED}` })),
    ...differing.map((difference) => describe(draft, stale, difference, named)),
    ...lost.map((path) => ({ what: `The last version of ${path} is lost, so write it anew` })),
    ...lacking(draft.layers, stale.step).map(([path, diff]) => ({ what: `${path} ${LACKING}`, diff })),
  ];
}

/** The context files that have changed for a stage and are among its stored files too. */
export function carriedBy(stale: Examined): string[] {
  const { record, files } = stale.step.stored!;
  return differences(record.inputs, stale.inputs)
    .filter(({ kind, name, how }) => kind === "context" && how === "changed" && files.has(name))
    .map(({ name }) => name);
}

function describe(draft: Draft, { step, inputs }: Stale, { kind, name, how }: Difference, named: boolean): Change {
  const { stage } = step;
  const built = step.stored!.record.inputs;
  if (kind === "model") {
    return { what: named ? `Another model wrote the files of ${stage.id}` : "Another model wrote these files" };
  }
  if (kind === "prompt") {
    const what = named ? `The specification of ${stage.id} changed` : "The specification changed";
    return { what, diff: unifiedDiff(built.prompt, stage.prompt) };
  }
  if (kind === "plugin") {
    const what = named ? "The guidance changed" : "The guidance that follows the specification changed";
    const old = draft.project.cache.object(hashIn(built.plugins, name));
    const plugin = [...stage.staticPlugins, ...inputs.dynamicTexts].find((each) => each.name === name);
    return how === "added" || old ? { what, diff: unifiedDiff(textOf(old), plugin?.text ?? "") } : { what };
  }
  const what = `The context file ${name} ${how === "changed" ? how : `was ${how}`}`;
  const old = how === "changed" ? draft.project.cache.object(hashIn(built.context, name)) : undefined;
  const text = textOf(inputs.context.get(name) ?? undefined);
  const diff = old && !holdsPrivateKey(textOf(old)) ? unifiedDiff(textOf(old), text) : undefined;
  if (!named || how === "removed" || !isDeclared(name, stage.outputs)) {
    return diff === undefined ? { what } : { what, diff };
  }
  // Only the file's last version is shown, so this is all that the model sees of the change.
  const carry = `${what} before ${stage.id}. Its version above lacks that, so carry it in`;
  return diff ? { what: carry, diff } : { what: `${carry}. Before that step it now reads`, text };
}
