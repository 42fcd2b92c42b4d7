import { dirname } from "node:path";
import { kindOf, listFolder, resolveFrom, statOf, within } from "../../base/disk.ts";
import { anyPieceOf } from "../../base/large_file.ts";
import { LIMITS } from "../../base/limits.ts";
import type { Notify } from "../../base/log_levels.ts";
import { isPrivate, mayBeNamed } from "../../base/paths.ts";
import { type Folders, shown } from "../../store/folders.ts";
import type { Relocate } from "./relocate.ts";

export interface CopyOptions {
  relocate: Relocate;
  holdsSecret: (text: string) => boolean;
  notify: Notify;
}

/** Copies what a first build needs: no generated file, no cached reply, no `vibec.json`, and nothing secret. */
export function copyProject(from: Folders, to: Folders, { relocate, holdsSecret, notify }: CopyOptions): void {
  const omitted = [from.output, from.cache, `${from.root}/vibec.json`];

  function copyFolder(source: string, target: string): void {
    Deno.mkdirSync(target, { recursive: true });
    // Each package gets a link of its own, so that a test command that installs afresh removes only links.
    const packages = /\/node_modules(\/@[^/]+)?$/.test(source);
    for (const { name, isFile, isDirectory, isSymlink } of listFolder(source)) {
      const [old, now] = [`${source}/${name}`, `${target}/${name}`];
      // The base layer has its own rules, and a file such as .env.example is part of it.
      const secret = isPrivate(name) && (!isFile || (!mayBeNamed(name) && within(from.output, old) === undefined));
      if (secret || omitted.includes(old) || now === to.output) continue;
      try {
        if (isSymlink) link(relocate(resolveFrom(source, Deno.readLinkSync(old))), now, old);
        else if (isFile) copyFile(old, now);
        else if (!isDirectory) continue;
        else if (packages ? !name.startsWith("@") : kindOf(`${old}/pyvenv.cfg`)) link(old, now, old);
        else if (!kindOf(`${old}/CACHEDIR.TAG`)) copyFolder(old, now);
      } catch (error) {
        if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
        notify("warning", `${shown(from, old)} is left out of the copies: permission is denied`);
      }
    }
  }

  function copyFile(source: string, target: string): void {
    const { size = 0, mode } = statOf(source) ?? {};
    const leaveOut = (): void =>
      notify("warning", `${shown(from, source)} is left out of the copies: it holds the API key`);
    // A link would not do: the base layer follows none that leaves the copy.
    if (size > LIMITS.heldBytes) {
      return anyPieceOf(source, holdsSecret) ? leaveOut() : Deno.copyFileSync(source, target);
    }
    const bytes = Deno.readFileSync(source);
    const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
    if (holdsSecret(text) || (text.includes("\0") && holdsSecret(text.replaceAll("\0", "")))) {
      return leaveOut();
    }
    // A script that names the project by its absolute path would test the project's own files.
    const moved = /[\0\ufffd]/.test(text) || !/\.(sh|bash|bat|cmd|ps1|[cm]?[jt]s|py|rb|json)$|\/[^./]+$/.test(source)
      ? text
      : relocate(text);
    Deno.writeFileSync(target, moved === text ? bytes : new TextEncoder().encode(moved), { mode: mode ?? undefined });
  }

  copyFolder(from.root, to.root);
  // The least that git takes for a repository. A test that asks git for its root must not climb to the project's.
  for (const folder of ["objects", "refs"]) Deno.mkdirSync(`${to.root}/.git/${folder}`, { recursive: true });
  Deno.writeTextFileSync(`${to.root}/.git/HEAD`, "ref: refs/heads/main\n");
  for (const kept of ["bootstrap", "current/node_modules"]) {
    if (kindOf(`${from.output}/${kept}`) === "folder") copyFolder(`${from.output}/${kept}`, `${to.output}/${kept}`);
  }
}

/** Windows needs to be told the kind of a link, and lets anyone make a junction. */
function link(target: string, path: string, like: string): void {
  Deno.mkdirSync(dirname(path), { recursive: true });
  if (Deno.build.os !== "windows") Deno.symlinkSync(target, path);
  else Deno.symlinkSync(target, path, { type: kindOf(like) === "folder" ? "junction" : "file" });
}
