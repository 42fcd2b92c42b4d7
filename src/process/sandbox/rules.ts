import { dirname } from "node:path";
import { resolveFrom, within } from "../../base/disk.ts";
import { mayBeNamed } from "../../base/paths.ts";
import type { Options } from "../../config/options.ts";
import type { Folders } from "../../store/folders.ts";
import { entriesOf, exists, real } from "./look.ts";
import { toolchains } from "./toolchains.ts";

/** What a command may do at and below a path. A `private` folder starts empty, and is thrown away. */
export interface Rule {
  path: string;
  access: "read" | "write" | "private" | "none";
}

/** What a project's sandbox is made from. */
export interface Sandbox extends Exclude<Options["testSandbox"], boolean> {
  folders: Folders;
  /** Files that hold a key. */
  hiddenFiles: readonly string[];
}

/** Where tools keep credentials, in the home folder or the system. They stay hidden if a wider folder is shown. */
const CREDENTIALS = `.ssh .gnupg .aws .azure .kube .docker .netrc .npmrc .pypirc .git-credentials .password-store
  .config/gh .config/gcloud .config/git/credentials .local/share/keyrings .cargo/credentials .cargo/credentials.toml
  .gem/credentials .m2/settings.xml .gradle/gradle.properties .terraform.d .vault-token Library/Keychains
  /etc/shadow /etc/shadow- /etc/gshadow /etc/gshadow- /etc/ssh /etc/ssl/private`.split(/\s+/);

/** Too large to search before every run. */
const NOT_SEARCHED = /^(node_modules|\.git|\.venv|venv|target|__pycache__)$/;

/** Where this project's sandboxes keep what is worth keeping between runs. No tool outside reads it. */
export function cacheFolder({ root }: Folders): string {
  return `${root}/.vibec/sandbox`;
}

/** What stays as it is, even inside a folder that may be written. */
export function guardedPaths({ root, output, cache }: Folders): string[] {
  return [...["stacks", "vibec.json", ".env", ".git", ".vibec"].map((name) => `${root}/${name}`), output, cache];
}

/** The rules for one run, by real paths. A later one overrides an earlier one, and what none covers is out of reach. */
export function rulesOf(sandbox: Sandbox, env: Readonly<Record<string, string>>): Rule[] {
  const { folders, hiddenFiles } = sandbox;
  const { root, output, tree, cache } = folders;
  const home = env.HOME?.startsWith("/") ? resolveFrom("/", env.HOME) : "/tmp";
  const named = (paths: readonly string[] = []): string[] =>
    paths.map((path) => resolveFrom(root, path.replace(/^~(?=\/|$)/, home)));
  const [read, write] = [named(sandbox.read), named(sandbox.write)];
  const all = (access: Rule["access"], paths: readonly string[]): Rule[] => paths.map((path) => ({ path, access }));

  // A link in the project may be the last run's work, so it opens nothing.
  const isOutside = (path: string): boolean => within(root, path) === undefined;
  const isStraight = (path: string): boolean => isOutside(path) || real(path) === path;
  const scratch = ["/tmp", "/var/tmp", home, env.XDG_CACHE_HOME ?? []].flat().filter((path) => /^\/./.test(path));
  const shown = inOrder([
    ...all("private", scratch),
    ...all("read", [...toolchains({ root, home, env }).filter(isOutside), root, output, ...read.filter(isStraight)]),
    ...all("write", [tree, ...write.filter(isStraight)]),
  ].flatMap((rule) => [rule, { ...rule, path: real(rule.path) }]));

  const secrets = [`${root}/.vibec`, cache, ...hiddenFiles, ...privateFiles(root, cache)];
  const hidden = [...secrets, ...CREDENTIALS.map((path) => resolveFrom(home, path))]
    .filter((path) => !read.includes(path) && !write.includes(path) && exists(path)).map(real);
  const guarded = guardedPaths(folders).map((path) => exists(path) ? real(path) : path);
  const rules = inOrder([
    ...shown,
    ...all("read", guarded.filter((path) => accessAt(shown, path) === "write")),
    ...all("none", hidden.filter((path) => ["read", "write"].includes(accessAt(shown, path)))),
  ]);
  return inOrder([...pins(rules), ...rules]).filter(({ path, access }, index, all) => {
    const around = accessAt(all.slice(0, index), path);
    // What lies in a folder that is shown is reached through that, links and all.
    if (around === "read" || around === "write") {
      return real(path) === path && !(around === "read" && access === "read");
    }
    return access !== "none";
  });
}

export function accessAt(rules: readonly Rule[], path: string): Rule["access"] {
  return rules.findLast((rule) => within(rule.path === "/" ? "" : rule.path, path) !== undefined)?.access ?? "none";
}

/** Outer folders first, and for one path its last rule. */
function inOrder(rules: readonly Rule[]): Rule[] {
  return [...new Map(rules.map((rule) => [rule.path, rule])).values()].sort((a, b) => a.path.length - b.path.length);
}

/** A folder with a rule of its own cannot be renamed, which would take what is guarded in it out of the next run's sight. */
function pins(rules: readonly Rule[]): Rule[] {
  return rules.filter(({ access }) => access === "read" || access === "none").flatMap(({ path }) => {
    const above: Rule[] = [];
    for (path = dirname(path); path !== "/" && accessAt(rules, path) === "write"; path = dirname(path)) {
      above.push({ path, access: "write" });
    }
    return above;
  });
}

/** Every `.env*` and `.vibec`, and every socket or pipe, which would lead to a program outside. */
function privateFiles(folder: string, cache: string): string[] {
  return entriesOf(folder).flatMap(({ name, isFile, isDirectory, isSymlink }) => {
    const path = `${folder}/${name}`;
    if (NOT_SEARCHED.test(name) || path === cache) return [];
    if (!(isFile || isDirectory || isSymlink) || (/^\.(env|vibec$)/i.test(name) && !mayBeNamed(name))) return [path];
    return isDirectory ? privateFiles(path, cache) : [];
  });
}
