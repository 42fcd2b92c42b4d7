import { linkStatOf, listFolder, walk, within } from "../../base/disk.ts";
import type { Folders } from "../../store/folders.ts";

export const KINDS = ["objects", "results", "replies", "states", "temporary", "backups", "failed", "compare"] as const;

export type Kind = typeof KINDS[number];

/** A file or folder that vibec made, which goes whole or not at all. */
export interface Leftover {
  kind: Kind;
  path: string;
  bytes: number;
  /** When the newest of its files was written, in milliseconds. */
  written: number;
}

const OBJECT = /^[0-9a-f]{64}$/;
const ENTRY = /^[0-9a-f]{64}\.json$/;
const HALF_WRITTEN = /^[0-9a-f]{64}(\.json)?\.[0-9a-f-]{36}\.tmp$/;
const DATED = /^(\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d-\d{3}Z|install-\d+)$/;

/** Whether a folder lies in the project's `.vibec`, with no link on the way. It need not exist. */
export function isOwnFolder(root: string, folder: string): boolean {
  const below = within(`${root}/.vibec`, folder);
  if (below === undefined) return false;
  let path = root;
  return [".vibec", ...below.split("/").filter(Boolean)].every((name) => !linkStatOf(path += `/${name}`)?.isSymlink);
}

/** All in `.vibec` that has a name and a place that vibec gives, whatever its age. */
export function findLeftovers({ root, cache }: Folders): Leftover[] {
  const entries = (folder: string): Deno.DirEntry[] => isOwnFolder(root, folder) ? listFolder(folder) : [];
  const files = (kind: Kind, folder: string, pattern: RegExp): Leftover[] =>
    entries(folder).filter(({ name, isFile }) => isFile && pattern.test(name))
      .map(({ name }) => measure(kind, `${folder}/${name}`));
  const dated = (kind: "backups" | "compare"): Leftover[] =>
    entries(`${root}/.vibec/${kind}`).filter(({ name, isDirectory }) => isDirectory && DATED.test(name))
      .map(({ name }) => measure(kind, `${root}/.vibec/${kind}/${name}`));
  const attempts = (folder: string): Leftover[] =>
    entries(folder).filter(({ isDirectory }) => isDirectory).flatMap(({ name }) => {
      const path = `${folder}/${name}`;
      return linkStatOf(`${path}/reply.md`)?.isFile ? [measure("failed", path)] : attempts(path);
    });

  return [
    ...(["states", "results", "replies", "objects"] as const).flatMap((kind) => [
      ...files(kind, `${cache}/${kind}`, kind === "objects" ? OBJECT : ENTRY),
      ...files("temporary", `${cache}/${kind}`, HALF_WRITTEN),
    ]),
    ...files("temporary", cache, /^reserve\.tmp$/),
    ...dated("backups"),
    ...files("failed", `${root}/.vibec/failed`, /^test\.log$/),
    ...attempts(`${root}/.vibec/failed`),
    ...dated("compare"),
  ];
}

function measure(kind: Kind, path: string): Leftover {
  const own = linkStatOf(path);
  const parts = own?.isDirectory ? walk(path).map((file) => linkStatOf(`${path}/${file}`)) : [own];
  const times = (parts.length > 0 ? parts : [own]).map((info) => info?.mtime?.getTime() ?? Date.now());
  return {
    kind,
    path,
    bytes: parts.reduce((sum, info) => sum + (info?.size ?? 0), 0),
    written: times.reduce((newest, time) => Math.max(newest, time)),
  };
}
