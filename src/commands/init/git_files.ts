import { readBytes, within } from "../../base/disk.ts";
import type { Options } from "../../config/options.ts";
import { foldersOf } from "../../store/folders.ts";
import { LEDGER_FILE } from "../../store/ledger.ts";

/** By file, the lines that keep keys out of git and stored stages folded in a review. */
export function gitLines(root: string, options: Options): Record<string, string[]> {
  const output = within(root, foldersOf(root, options).output)?.replace(/[\\*?[]|^[#!]/g, "\\$&");
  if (output === undefined) return { ".gitignore": [".env"] };
  // An attribute's pattern ends at a space.
  const pattern = output.replaceAll(" ", "[[:space:]]");
  return {
    ".gitignore": options.inPlace ? [".env"] : [".env", `${output}/current/`],
    ".gitattributes": ["stacks/**", ...options.inPlace ? ["originals/**"] : [], LEDGER_FILE].map((path) =>
      `${pattern}/${path} linguist-generated`
    ),
  };
}

/** What to append to a file so that it has these lines; empty if it does. */
export function missingLines(path: string, lines: readonly string[]): string {
  const text = new TextDecoder().decode(readBytes(path));
  const bare = (line: string): string => line.trim().replace(/^\/|\/$|=true$/g, "");
  const present = new Set(text.split("\n").map(bare));
  const end = text.includes("\r\n") ? "\r\n" : "\n";
  const added = lines.filter((line) => !present.has(bare(line))).map((line) => line + end).join("");
  return added && /[^\n]$/.test(text) ? end + added : added;
}
