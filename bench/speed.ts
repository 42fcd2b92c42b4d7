import { prompt, scribe } from "../tests/support/model.ts";
import { GRANTS, makeProject } from "../tests/support/project.ts";
import { medians, peakOf, ratioRow, type Row, timed, WITH_PEAK } from "./measure.ts";

/** Each stage writes a file of about 1 kB. All but every tenth also read the file of the stage before. */
function stack(stages: number): Record<string, string> {
  return Object.fromEntries(Array.from({ length: stages }, (_, i) => {
    const context = i % 10 === 0 ? undefined : `src/file_${i - 1}.txt`;
    const say = [`Stage ${i}: ${"a requirement, ".repeat(12)}`];
    return [`stacks/core/${i + 1}_stage.md`, prompt({ say, context, output: `src/file_${i}.txt` })];
  }));
}

/** As the installed command runs, and as a bare `deno run` does. */
export async function nothingToDo(stages: number, most: number): Promise<Row[]> {
  await using project = await makeProject({ ...stack(stages), "empty.ts": "" });
  await project.ok();
  const deno = [...GRANTS, "--unstable-lazy-dynamic-imports"];
  const works = [{ deno }, { entry: project.path("empty.ts") }, {}].map((options) => () => project.ok([], options));
  await medians(works, 2);
  const [installed, empty, bare] = await medians(works, 21);
  return [
    ratioRow(`nothing to do, ${stages} stages, against an empty program`, [installed, empty], most),
    { measure: "the same without --unstable-lazy-dynamic-imports", result: `${(bare / empty).toFixed(2)} ×` },
  ];
}

export async function firstBuild(): Promise<Row[]> {
  const deno = [...GRANTS, ...WITH_PEAK];
  const times: number[] = [];
  let peak = 0;
  for (const stages of [1000, 100]) {
    await using project = await makeProject(stack(stages));
    times.push(
      await timed(async () => {
        peak = Math.max(peak, peakOf(await project.ok([], { deno })));
      }),
    );
  }
  return [
    ratioRow("first build, instant model, 1000 stages against 100", times, 12),
    { measure: "its peak memory", result: `${peak.toFixed(0)} MB`, target: "under 250 MB", met: peak < 250 },
  ];
}

/** The whole process is timed, start-up included, against two rounds of calls. */
export async function parallel(): Promise<Row> {
  const delayMs = 2000;
  const files = Array.from({ length: 16 }, (_, i) => [`stacks/core/${i + 1}_stage.md`, prompt({ output: `${i}.txt` })]);
  await using project = await makeProject(Object.fromEntries(files), (call) => ({ text: scribe(call), delayMs }));
  const ms = await timed(() => project.ok(["--jobs=8"]));
  return ratioRow("16 independent stages of 2 s, --jobs=8, against the best schedule", [ms, 2 * delayMs], 1.25);
}
