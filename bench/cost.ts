import { prompt, reply } from "../tests/support/model.ts";
import { makeProject } from "../tests/support/project.ts";
import { makeTally } from "../tests/support/tally.ts";
import type { Row } from "./measure.ts";

interface Spent {
  calls: number;
  usage: { inputTokens: number; outputTokens: number };
}

/** The last event of `--json`. */
function spent({ stdout }: { stdout: string }): Spent {
  return JSON.parse(stdout.trimEnd().split("\n").at(-1)!);
}

function tokens({ usage }: Spent): number {
  return usage.inputTokens + usage.outputTokens;
}

/** Ten stages each add twenty lines to one file. */
export async function oneLineThroughTenStages(): Promise<Row> {
  const stage = (n: number, word = "old"): Record<string, string> => {
    const say = Array.from({ length: 20 }, (_, i) => `line ${i} of stage ${n} is ${i === 5 ? word : "steady"}`);
    return { [`stacks/core/${n}_stage.md`]: prompt({ say, context: n > 1 ? "a.txt" : undefined, output: "a.txt" }) };
  };
  const stages = Array.from({ length: 10 }, (_, i) => stage(i + 1));
  await using project = await makeProject(Object.assign({ "vibec.json": { testCmd: "exit 0" } }, ...stages));
  await project.ok();
  project.write(stage(1, "new"));
  const changed = spent(await project.ok(["--json"]));
  const merged = project.read("output/current/a.txt");
  const everything = spent(await project.ok(["--json", "--force"]));
  return {
    measure: "one line changed in stage 1 of 10, against --force",
    result: `${changed.calls} call against ${everything.calls}; ${tokens(changed)} tokens against ${
      tokens(everything)
    }`,
    target: "1 call, and the same file",
    met: changed.calls === 1 && merged === project.read("output/current/a.txt"),
  };
}

/** The scripted model answers with an edit only where the request offers that and shows it the earlier file. */
export async function oneLineInALongFile(): Promise<Row> {
  const line = (i: number, value: string): string => `export const setting${i} = "${value}";\n`;
  const stage = (value: string): Record<string, string> => ({
    "stacks/core/1_stage.md": prompt({ say: [value], output: "a.js" }),
  });
  await using project = await makeProject(stage("old"), ({ text }): string => {
    const value = /^say: (.*)/m.exec(text)![1];
    const edit = `<<<<<<< SEARCH\n${line(500, "old")}=======\n${line(500, value)}>>>>>>> REPLACE\n`;
    const whole = Array.from({ length: 1000 }, (_, i) => line(i, i === 500 ? value : "steady")).join("");
    return reply({ "a.js": text.includes("<<<<<<< SEARCH") && text.includes(line(500, "old")) ? edit : whole });
  });
  await project.ok();
  project.write(stage("new"));
  const edited = spent(await project.ok(["--json"])).usage.outputTokens;
  const result = project.read("output/current/a.js");
  const whole = spent(await project.ok(["--json", "--force"])).usage.outputTokens;
  return {
    measure: "one line changed in a 1000-line file, tokens received against --force",
    result: `${(100 * edited / whole).toFixed(1)}% (${edited} against ${whole})`,
    target: "at most 5%, and the same file",
    met: edited / whole <= 0.05 && result === project.read("output/current/a.js"),
  };
}

/** Replays a model's replies to four edits of a project whose ten stages share files and have real tests. */
export async function editsOfTally(): Promise<Row> {
  const sent: number[] = [];
  for (const name of ["rounding", "default-currency", "rename-group", "typo"] as const) {
    await using project = await makeTally();
    project.edit(name);
    sent.push(...(await project.ok()).requests.map((text) => new TextEncoder().encode(text).length / 1000));
  }
  return {
    measure: "four edits of tally, with recorded replies",
    result: `${sent.length} calls of at most ${Math.max(...sent).toFixed(0)} kB`,
    target: "4 calls of at most 55 kB",
    met: sent.length === 4 && Math.max(...sent) <= 55,
  };
}
