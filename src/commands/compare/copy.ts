import { dirname } from "node:path";
import { kindOf, listFolder, resolveFrom, statOf, within } from "../../base/disk.ts";
import { anyPieceOf, writeData } from "../../base/large_file.ts";
import { LIMITS } from "../../base/limits.ts";
import { isPrivate, mayBeNamed } from "../../base/paths.ts";
import type { Project } from "../../engine/plan/project.ts";
import { type Folders, shown } from "../../store/folders.ts";
import { refuseLinks } from "../../store/output.ts";
import type { Relocate } from "./relocate.ts";

/** The files that may run, or tell Python where a package's source is. */
const SCRIPT = /\.(sh|bash|bat|cmd|ps1|[cm]?[jt]s|py|rb|json|pth|egg-link)$|\/[^./]+$/;

/** Copies what a first build needs: no generated file, no cached reply, no `vibec.json`, and nothing secret. It returns the folders of installed packages that the copy only links to. */
export function copyProject(project: Project, to: Folders, relocate: Relocate): string[] {
  const linked = new Set<string>();
  const { folders: from, originals, bootstrap, holdsSecret, notify } = project;
  const omitted = [from.output, from.cache, `${from.root}/vibec.json`];

  /** Returns whether the folder is left out, as it held nothing but files of the tree. */
  function copyFolder(source: string, target: string): boolean {
    Deno.mkdirSync(target, { recursive: true });
    // Each package gets a link of its own, so that a test command that installs afresh removes only links.
    const packages = /\/node_modules(\/@[^/]+)?$/.test(source);
    const entries = listFolder(source);
    let ofTree = 0;
    for (const { name, isFile, isDirectory, isSymlink } of entries) {
      const [old, now] = [`${source}/${name}`, `${target}/${name}`];
      // The base layer has its own rules, and a file such as .env.example is part of it.
      const secret = isPrivate(name) && (!isFile || (!mayBeNamed(name) && within(from.output, old) === undefined));
      if (secret || omitted.includes(old) || now === to.output) continue;
      try {
        if (isSymlink) link(relocate(resolveFrom(source, Deno.readLinkSync(old))), now, old);
        else if (isFile && originals?.isInTree(shown(from, old).normalize("NFC"))) ofTree++;
        else if (isFile) copyFile(old, now);
        else if (!isDirectory) continue;
        else if (packages ? !name.startsWith("@") : kindOf(`${old}/pyvenv.cfg`)) {
          // In place, what is installed may lead back to the source, as an editable Python package does.
          if (from.inPlace) copyFolder(old, now);
          else {
            link(old, now, old);
            linked.add(packages ? source : old);
          }
        } else if (!kindOf(`${old}/CACHEDIR.TAG`) && copyFolder(old, now)) ofTree++;
      } catch (error) {
        if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
        notify("warning", `${shown(from, old)} is left out of the copies: permission is denied`);
      }
    }
    if (ofTree === 0 || ofTree < entries.length) return false;
    Deno.removeSync(target);
    return true;
  }

  function leaveOut(source: string): void {
    notify("warning", `${shown(from, source)} is left out of the copies: it holds the API key`);
  }

  function copyFile(source: string, target: string): void {
    const { size = 0, mode } = statOf(source) ?? {};
    if (size <= LIMITS.heldBytes) write(source, target, { bytes: Deno.readFileSync(source), mode: mode ?? undefined });
    else if (anyPieceOf(source, holdsSecret)) leaveOut(source);
    // A link would not do: the base layer follows none that leaves the copy.
    else Deno.copyFileSync(source, target);
  }

  function write(source: string, target: string, { bytes, mode }: { bytes: Uint8Array; mode?: number }): void {
    const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
    if (holdsSecret(text) || (text.includes("\0") && holdsSecret(text.replaceAll("\0", "")))) return leaveOut(source);
    // A script that names the project by its absolute path would test the project's own files.
    const isScript = !/[\0\ufffd]/.test(text) && (SCRIPT.test(source) || text.startsWith("#!"));
    const moved = isScript ? relocate(text) : text;
    writeData(target, moved === text ? bytes : new TextEncoder().encode(moved), { mode });
  }

  copyFolder(from.root, to.root);
  for (const [path, content] of originals?.base ?? []) {
    if (bootstrap.has(path)) continue;
    refuseLinks(to, `current/${path}`);
    Deno.mkdirSync(dirname(`${to.root}/${path}`), { recursive: true });
    write(`${from.root}/${path}`, `${to.root}/${path}`, content);
  }
  // The least that git takes for a repository. A test that asks git for its root must not climb to the project's.
  for (const folder of ["objects", "refs"]) Deno.mkdirSync(`${to.root}/.git/${folder}`, { recursive: true });
  Deno.writeTextFileSync(`${to.root}/.git/HEAD`, "ref: refs/heads/main\n");
  for (const kept of ["bootstrap", "current/node_modules"]) {
    if (kindOf(`${from.output}/${kept}`) === "folder") copyFolder(`${from.output}/${kept}`, `${to.output}/${kept}`);
  }
  return [...linked];
}

/** Windows needs to be told the kind of a link, and lets anyone make a junction. */
function link(target: string, path: string, like: string): void {
  Deno.mkdirSync(dirname(path), { recursive: true });
  if (Deno.build.os !== "windows") Deno.symlinkSync(target, path);
  else Deno.symlinkSync(target, path, { type: kindOf(like) === "folder" ? "junction" : "file" });
}
