import { kindOf, realFolder, within } from "../../base/disk.ts";
import type { Folders } from "../../store/folders.ts";

/** Rewrites a text so that its paths into one project lead into a copy of it. */
export type Relocate = (text: string) => string;

/** `commands` are searched for further names of the project folder, which links give it. */
export function relocator(from: Folders, to: Folders, { commands, output }: {
  commands: readonly string[];
  /** The output folder as the user typed it. */
  output: string;
}): Relocate {
  const moves = new Map([[from.output, to.output], [from.root, to.root]]);
  for (const alias of commands.flatMap((command) => aliasesIn(command, from.root))) moves.set(alias, to.root);
  if (within(from.root, from.output) === undefined) moves.set(output.replace(/[\\/]$/, ""), to.output);
  if (Deno.build.os === "windows") {
    for (const [old, now] of [...moves]) moves.set(old.replaceAll("/", "\\"), now.replaceAll("/", "\\"));
  }
  // A backslash, a quote or a space in a folder's name is escaped in a script's string, or for a shell.
  for (const [old, now] of [...moves]) {
    for (const special of [/[\\"]/g, /[^\w/.:-]/g]) {
      const escaped = old.replace(special, "\\$&");
      if (!moves.has(escaped)) moves.set(escaped, now.replace(special, "\\$&"));
    }
  }
  const names = [...moves.keys()].sort((a, b) => b.length - a.length).map((name) => RegExp.escape(name));
  const pattern = new RegExp(`(?<![\\w.-])(?:${names.join("|")})(?![\\w.-])`, "g");
  return (text) => text.replace(pattern, (name) => moves.get(name)!);
}

function aliasesIn(command: string, root: string): string[] {
  return (command.match(/(?<![\w.-])\/[^\s"';:&|<>()]+/g) ?? []).flatMap((path) =>
    path.split("/").map((_, i, parts) => parts.slice(0, i + 1).join("/")).filter((prefix) => {
      try {
        return kindOf(prefix) === "folder" && realFolder(prefix) === root;
      } catch {
        // What vibec may not look at is not the project.
        return false;
      }
    }).slice(0, 1)
  );
}
