import { readBytes, removeFile, writeAtomically } from "../../base/disk.ts";
import { openBuild } from "../../engine/output/build_state.ts";
import { surveyOutput } from "../../engine/output/survey.ts";
import { cacheKey, type LoadedInputs, loadInputs, modelOf } from "../../engine/plan/inputs.ts";
import type { Job } from "../../engine/plan/job.ts";
import { makePlan, type Step } from "../../engine/plan/plan.ts";
import { readProject, readSources } from "../../engine/plan/project.ts";
import { deletedBy, setLayer } from "../../engine/plan/stored.ts";
import { contentOf, type Files, hashesOf } from "../../store/content.ts";
import { readLedger } from "../../store/ledger.ts";
import type { Result, StageRecord } from "../../store/record.ts";
import type { NewPrompt } from "./prompt_text.ts";

/** A new prompt, and the files that already answer it. */
export interface Answered extends NewPrompt {
  files: Files;
  record: Omit<StageRecord, "inputs" | "outputs" | "deleted">;
}

/**
 * Writes the prompts and enters their files as their results, with no call and no test. The first takes the place of
 * the stages in `replaced`. If it fails, the prompts are as they were. Hold the lock meanwhile.
 */
export async function recordPrompts(
  job: Job,
  prompts: readonly Answered[],
  replaced: readonly { id: string; file: string }[] = [],
): Promise<void> {
  const changes = new Map<string, string | null>(prompts.map(({ file, text }) => [file, text]));
  for (const { file } of replaced) if (!changes.has(file)) changes.set(file, null);
  // No file leaves the tree, whatever the removal of a prompt would say.
  const notify: Job["notify"] = (level, message) => level === "info" || job.notify(level, message);
  const plan = await makePlan(
    readProject(await readSources({ ...job, onStages: undefined, notify: () => {} }, changes)),
  );
  const project = Object.assign(plan.project, { notify });
  const survey = surveyOutput(plan);
  const state = openBuild(plan, survey);
  const { layers, store, writer } = state;

  const results: (Result & { step: Step; inputs: LoadedInputs })[] = [];
  for (const step of plan.steps) {
    const { stage, index, stored } = step;
    const prompt = prompts.find(({ id }) => id === stage.id);
    const holds = stored?.record.holds?.map((id) => replaced.some((old) => old.id === id) ? prompts[0].id : id);
    if (!prompt && String(holds) === String(stored?.record.holds)) continue;
    const inputs = await loadInputs(project, stage, { layers, index });
    const { files } = prompt ?? stored!;
    const record = prompt
      ? { ...prompt.record, inputs: inputs.hashes, outputs: hashesOf(files), deleted: deletedBy(stage) }
      : { ...stored!.record, holds: [...new Set(holds)] };
    results.push({ step, inputs, files, record });
    setLayer(layers, index, { record, files });
    // If this is killed with a prompt written and no record, the next build restores its files and pays nothing.
    project.cache.saveResult(cacheKey(inputs.hashes, modelOf(project, stage.settings.apiModel)), record, files);
  }

  const before = new Map(changes.keys().map((file) => [file, readBytes(`${job.root}/${file}`)]));
  const backups = replaced.map(({ file }) => writer.backUp(`prompts/${file}`, contentOf(before.get(file)!)));
  const write = (texts: ReadonlyMap<string, string | Uint8Array | null | undefined>): void => {
    for (const [file, text] of texts) {
      if (text) writeAtomically(`${job.root}/${file}`, text, { sync: "now" });
      else removeFile(`${job.root}/${file}`);
    }
  };
  await state.settleAfter(() => {
    try {
      write(changes);
      store.commit(results);
      store.tidy();
    } catch (error) {
      const { id, prompt } = plan.steps.find(({ stage }) => stage.id === prompts[0].id)!.stage;
      if (readLedger(project.folders.output, project.outputName).stages.get(id)?.inputs.prompt !== prompt) {
        write(before);
      }
      throw error;
    }
    return Promise.resolve();
  });
  if (backups.length > 0) job.notify("info", `the old prompts are kept in ${backups[0].replace(/\/stacks\/.*/, "")}`);
}
