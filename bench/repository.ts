import { prompt, reply } from "../tests/support/model.ts";
import { CLI, GRANTS, makeProject, REPO } from "../tests/support/project.ts";
import { medians, peakOf, ratioRow, type Row, WITH_PEAK } from "./measure.ts";

const INSTALLED = [...GRANTS, "--unstable-lazy-dynamic-imports"];

const GITIGNORE = "node_modules/\ndist/\ncoverage/\n/build\n*.log\n*.tmp\n*.py[cod]\n.DS_Store\n.idea/\n!keep.log\n";

/** Source files of about 1 kB, a hundred to a folder. */
function source(files: number): Record<string, string> {
  return Object.fromEntries(Array.from({ length: files }, (_, i) => [
    `src/part_${Math.floor(i / 100)}/file_${i}.js`,
    `export const value${i} = "${"some text, ".repeat(8)}";\n`.repeat(9),
  ]));
}

/** No hash is remembered of a file that changed in the last two seconds. */
function settled(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 2100));
}

/** One stage edits one file of a repository that has 20,000 others, or one. */
export async function largeRepository(mode: "in place" | "as base"): Promise<Row[]> {
  const repository = (others: number): ReturnType<typeof makeProject> =>
    makeProject({
      ...source(others),
      ".gitignore": GITIGNORE,
      "src/app.js": "start();\n",
      "vibec.json": mode === "in place" ? { inPlace: true } : { base: ["src"] },
      "stacks/core/1_stage.md": prompt({ context: "src/app.js", output: "src/app.js" }),
    });
  await using large = await repository(20_000);
  await using small = await repository(1);
  const works = [large, small].map((project) => () => project.ok([], { deno: INSTALLED }));
  await medians(works, 1);
  await settled();
  await medians(works, 2);
  const measure = `nothing to do, 20,000 other files ${mode}, against one`;
  const time = ratioRow(measure, await medians(works, 11), mode === "in place" ? 1.5 : 5);
  if (mode === "in place") return [time];
  const args = ["run", "--config", `${REPO}/deno.json`, "--frozen", "--no-prompt", ...INSTALLED, ...WITH_PEAK, CLI];
  const peak = peakOf(await large.ok(args, { entry: `${REPO}/bench/launch.ts` }));
  const result = `${peak.toFixed(0)} MB`;
  return [time, { measure: "its peak memory", result, target: "at most 150 MB", met: peak <= 150 }];
}

/** Every stage reads the same folder. */
export async function sharedContext(): Promise<Row> {
  const reading = (stages: number): ReturnType<typeof makeProject> =>
    makeProject({
      ...source(1000),
      ...Object.fromEntries(Array.from({ length: stages }, (_, i) => [
        `stacks/core/${i + 1}_stage.md`,
        prompt({ context: "src/", output: `made/${i}.txt` }),
      ])),
    }, ({ text }) => reply({ [/made\/\d+\.txt/.exec(text)![0]]: "made\n" }));
  await using many = await reading(200);
  await using one = await reading(1);
  const works = [many, one].map((project) => () => project.ok([], { deno: INSTALLED }));
  await medians(works, 1);
  const [ms, baseline] = await medians(works, 5);
  return {
    measure: "nothing to do, 200 stages that read one folder of 1,000 files, against one such stage",
    result: `${(ms / baseline).toFixed(2)} × (${ms.toFixed(0)} ms against ${baseline.toFixed(0)} ms)`,
  };
}
