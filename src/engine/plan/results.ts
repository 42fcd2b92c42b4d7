import type { BuildResult, StageResult } from "../../contracts/events.ts";
import { addUsage } from "../../provider/usage.ts";
import { shown } from "../../store/folders.ts";
import type { Plan } from "./plan.ts";

/** A result with nothing spent. */
export function resultOf(stage: string, outcome: StageResult["outcome"], reasons: readonly string[] = []): StageResult {
  return { stage, outcome, reasons: [...reasons], tested: false, attempts: 0, calls: 0, usage: {}, ms: 0 };
}

/** Says which stages the build is about. */
export function reportStart({ project, steps }: Plan): void {
  project.emit({ type: "build-start", stages: steps.map(({ stage }) => stage.id) });
}

/** Sums the stages up and says that the build is done. */
export function reportEnd(
  { project }: Plan,
  stages: StageResult[],
  rest: Pick<BuildResult, "changed" | "forecast"> = {},
): BuildResult {
  const result: BuildResult = {
    stages,
    calls: stages.reduce((sum, { calls }) => sum + calls, 0),
    usage: stages.reduce((sum, { usage }) => addUsage(sum, usage), {}),
    current: shown(project.folders, project.folders.tree) || ".",
    ...rest,
  };
  project.emit({ type: "build-done", ...result });
  return result;
}
