// Adds the files that vibec.json names to every request of the stack:
//
//   "pluginParams": { "dump_files": { "files": ["index.html", "docs/api.md"] } }
//
// Copy this file into stacks/<stack>/plugins/.

import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

export default function dumpFiles({ config, workingDir }) {
  const names = [config.pluginParams.dump_files?.files ?? []].flat();
  return names.flatMap((name) => {
    // As with `## Context:`, what earlier stages generated comes before the project's own files.
    const path = [join(workingDir, name), name].find((path) => existsSync(path) && statSync(path).isFile());
    if (path) return [fenced(name, readFileSync(path, "utf8"))];
    // A later stage may be the one that creates it.
    console.log(`${name} does not exist yet`);
    return [];
  }).join("\n\n");
}

function fenced(name, text) {
  const longestRun = (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 2);
  const fence = "`".repeat(longestRun + 1);
  return `Contents of ${name}:\n${fence}\n${text.replace(/\r\n/g, "\n").replace(/\n$/, "")}\n${fence}`;
}
