import { runInProcess } from "./in_process.ts";
import { prompt, scribe } from "./model.ts";
import { denoCommand, makeProject } from "./project.ts";

export const FIRST = "stacks/core/001_first.md";
export const SECOND = "stacks/core/002_second.md";
export const THIRD = "stacks/core/003_third.md";

export const first = (say) => ({ [FIRST]: prompt({ say, output: "a.txt, b.txt" }) });
export const second = (say) => ({ [SECOND]: prompt({ say, context: "a.txt", output: "a.txt" }) });
export const third = (say) => ({ [THIRD]: prompt({ say, output: "lib/c.txt" }) });

/** The second stage builds on the first, and the third stands alone. */
export const THREE = { "vibec.json": {}, ...first("one"), ...second("two"), ...third("three") };
export const TREE = { "a.txt": "one\ntwo\n", "b.txt": "one\n", "lib/c.txt": "three\n" };

/** A run with no key for a provider that needs one, so that any call fails. */
export const NO_KEY = { env: { VIBEC_API_URL: undefined } };

/** A test command that runs this script, and counts its runs in `runs.log`. */
export function testedBy(script) {
  return {
    "test.js": `Deno.writeTextFileSync("runs.log", "x", { append: true });\n${script}`,
    "vibec.json": { testCmd: denoCommand("run -RW --no-config test.js") },
  };
}

/** Fails while a.txt holds the word "bad". */
export const NOT_BAD = testedBy(
  `if (Deno.readTextFileSync("output/current/a.txt").includes("bad")) { console.log("found bad"); Deno.exit(3); }`,
);

export function testRuns(project) {
  return project.exists("runs.log") ? project.read("runs.log").length : 0;
}

/** A project that is built already. Its tests count as passed. */
export async function builtProject(files = THREE, model = scribe) {
  const project = await makeProject({ "vibec.json": {}, ...files }, model);
  await runInProcess(project.root, { model });
  return project;
}

/** Like `scribe`, but it never gives the same answer twice. */
export function restless() {
  let n = 0;
  return (call) => scribe(call).replace(/`+$/, `take ${++n}\n$&`);
}

/** Leaves what a clone has: no `.vibec` and no `output/current`. */
export function asClone(project) {
  for (const path of [".vibec", "output/current"]) project.remove(path);
}

/** Runs a build that must succeed, and returns each stage's outcome with the run's result. */
export async function outcomes(project, args = []) {
  const result = await project.ok(["--json", ...args]);
  const { stages } = JSON.parse(result.stdout.trim().split("\n").at(-1));
  return { ...result, stages, outcomes: stages.map(({ outcome }) => outcome).join(" ") };
}

export async function statusOf(project) {
  return JSON.parse((await project.ok(["status", "--json"], NO_KEY)).stdout);
}
