import { realFolder, within } from "../../base/disk.ts";
import { plainText } from "../../base/terminal_text.ts";
import { gitLines } from "../../commands/init/git_files.ts";
import { scaffold } from "../../commands/init/scaffold.ts";
import { exampleProject, firstProject } from "../../commands/init/templates.ts";
import { giveUp } from "../grants.ts";
import type { Invocation } from "../invocation.ts";

export async function run({ settings, reporter }: Invocation): Promise<number> {
  giveUp(["net"]);
  const { root, options } = settings;
  const template = await (options.example ? exampleProject : firstProject)(settings);
  giveUp(["run", "env"]);
  const chosen = Object.entries(template.chosen);
  const values = Object.fromEntries(chosen.map(([key, [value]]) => [key, value]));
  const { created, extended, kept } = scaffold(
    root,
    { ...template, lines: gitLines(root, { ...options, ...values }) },
    options,
  );
  if (options.example && kept.includes("vibec.json")) {
    const message = "vibec.json was there already; the recorded replies fit only the example's own settings";
    reporter.event({ type: "log", level: "warning", message });
  }
  if (options.json) {
    reporter.json({ created, extended, kept, ...chosen.length > 0 ? { chosen: values } : {} });
    return 0;
  }

  const folder = within(realFolder("."), root) ?? root;
  const enter = folder ? [[`cd ${/^[\w./:-]+$/.test(folder) ? folder : `"${folder}"`}`, ""]] : [];
  const width = Math.max(...template.next.map(([command]) => command.length));
  const lines = [
    ...summarize(created).map((path) => `  ${options.dryRun ? "would create" : "created"}  ${path}`),
    ...extended.map((path) => `  ${options.dryRun ? "would add to" : "added to"} ${path}`),
    ...summarize(kept).map((path) => `  kept     ${path}`),
    ...chosen.map(([key, [value, why]]) =>
      `  chose    ${key}: ${typeof value === "string" ? value : JSON.stringify(value)} (${why})`
    ),
    ...values.inPlace && !values.testCmd ? ["  found no test command; set testCmd in vibec.json"] : [],
    "Next:",
    ...[...enter, ...template.next].map(([command, what]) => `  ${command.padEnd(width)}  ${what}`.trimEnd()),
  ];
  reporter.out.write(`${plainText(lines.join("\n"))}\n`);
  return 0;
}

/** Recorded replies are named by hashes, which tell a reader nothing. */
function summarize(paths: string[]): string[] {
  return [...new Set(paths.map((path) => path.startsWith("replay/") ? "replay/" : path))];
}
