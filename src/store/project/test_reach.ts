import { posix } from "node:path";
import { kindOf, readUtf8, statOf } from "../../base/disk.ts";
import { isPrivate, leavesRoot, normalizePath } from "../../base/paths.ts";
import type { Folders } from "../folders.ts";

/** By a word of a command, the files that say what that tool runs. */
const SETTINGS: [RegExp, string[]][] = [
  [/^(npm|pnpm|yarn|bun)$/, ["package.json"]],
  [/^deno$/, ["deno.json", "deno.jsonc"]],
  [/^make$/, ["Makefile", "makefile", "GNUmakefile"]],
  [/^just$/, ["justfile", "Justfile"]],
  [/^(pytest|tox)$/, ["pyproject.toml", "pytest.ini", "tox.ini", "setup.cfg", "conftest.py", "tests/conftest.py"]],
  [/^(jest|vitest|playwright)$/, ["js", "mjs", "cjs", "ts"].map((extension) => `$&.config.${extension}`)],
];

const MOST_FILES = 50;
const MOST_BYTES = 256 * 1024;

/** Whether a command names the working tree, or leads to a script or a tool's settings that do. It is a guess. */
export function mayReachTree({ root, output }: Folders, command: string): boolean {
  // A script may join the path from its parts.
  const mention = new RegExp(`${posix.basename(output).replace(/\W/g, "\\$&")}\\W{1,8}current\\b`);
  const texts = [command];
  const seen = new Set<string>();
  for (const text of texts) {
    if (mention.test(text)) return true;
    for (const path of new Set(text.match(/[\w./\\-]+/g)).values().flatMap(filesMeantBy)) {
      if (seen.has(path) || seen.size > 20 * MOST_FILES || texts.length > MOST_FILES) continue;
      seen.add(path);
      const found = textIfSmall(`${root}/${path}`);
      if (found) texts.push(found);
    }
  }
  return false;
}

function filesMeantBy(word: string): string[] {
  const [tool, files] = SETTINGS.find(([tool]) => tool.test(word)) ?? [];
  if (tool) return files!.map((file) => word.replace(tool, file));
  const path = normalizePath(word);
  return /[./]/.test(word) && !leavesRoot(path) && !isPrivate(path) && !/^vibec\.json$|\.md$/.test(path) ? [path] : [];
}

function textIfSmall(file: string): string | undefined {
  try {
    return kindOf(file) === "file" && statOf(file)!.size <= MOST_BYTES ? readUtf8(file) : undefined;
  } catch {
    // Any word may be taken for a name, also one that the system refuses.
    return undefined;
  }
}
