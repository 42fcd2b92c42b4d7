import { posix } from "node:path";
import { kindOf, linkStatOf, readBytes } from "../../base/disk.ts";
import { ignore, type IgnoreRules } from "../../base/ignore.ts";
import { decodeText } from "../../base/text.ts";

/** One .gitignore. `folder` is absolute and ends in `/`. */
interface RuleFile {
  folder: string;
  rules: IgnoreRules;
  /** Matches every path that a rule may, at a small part of the cost. */
  sieve: RegExp;
}

/** What a project's .gitignore files say, with those of a repository that it lies in. It needs `loadIgnore`. */
export class Gitignore {
  readonly #root: string;
  readonly #ignoresCase?: boolean;
  /** By folder, the files that rule what lies directly in it, outermost first. */
  readonly #inForce = new Map<string, RuleFile[]>();
  #top: string;
  /** For the folder that was last asked about, its files, innermost first, and its path below each. */
  #last?: { parent: string; files: (RuleFile & { below: string })[] };

  constructor(root: string) {
    this.#root = root;
    this.#top = repositoryOf(root) ?? root;
    const config = readIfAllowed(posix.join(this.#top, ".git/config")) ?? "";
    const setting = /^\s*ignorecase\s*=\s*(\w+)/im.exec(config)?.[1];
    this.#ignoresCase = setting === undefined ? undefined : /^(true|yes|on|1)$/i.test(setting);
    // A repository that ignores even the prompts, as one of dotfiles does with `*`, says nothing about this project.
    if (this.#top !== root && this.ignoresEntry("stacks", true)) {
      this.#top = root;
      this.#inForce.clear();
      this.#last = undefined;
    }
  }

  /** Whether a path of the project is ignored, or lies in an ignored folder other than `named` and those above it. */
  ignores(path: string, { isFolder = false, named = "" }: { isFolder?: boolean; named?: string } = {}): boolean {
    if (path === "" || path === "." || `${named}/`.startsWith(`${path}/`)) return false;
    return this.ignores(posix.dirname(path), { isFolder: true, named }) || this.ignoresEntry(path, isFolder);
  }

  /**
   * Like `ignores`, for a path whose folder is let in. The innermost file that has a rule for it decides. `siblings`,
   * the folder's listing, saves looking for a file that is not there.
   */
  ignoresEntry(path: string, isFolder: boolean, siblings?: readonly Deno.DirEntry[]): boolean {
    const parent = path.slice(0, path.lastIndexOf("/") + 1);
    if (parent !== this.#last?.parent) {
      const mayHaveOwn = siblings?.some(({ name }) => name.toLowerCase() === ".gitignore");
      const place = posix.dirname(posix.join(this.#root, path));
      const below = ({ folder }: RuleFile): string => posix.join(place, "/").slice(folder.length);
      this.#last = {
        parent,
        files: this.#filesFor(place, mayHaveOwn).map((file) => ({ ...file, below: below(file) })).reverse(),
      };
    }
    for (const { below, rules, sieve } of this.#last.files) {
      const relative = below === parent ? path : below + path.slice(parent.length);
      if (!sieve.test(relative)) continue;
      const { ignored, unignored } = rules.test(isFolder ? `${relative}/` : relative);
      if (ignored || unignored) return ignored;
    }
    return false;
  }

  #filesFor(place: string, mayHaveOwn = true): RuleFile[] {
    const known = this.#inForce.get(place);
    if (known) return known;
    const folder = posix.join(place, "/");
    const isTop = place.length <= this.#top.length;
    const files = isTop ? [] : this.#filesFor(posix.dirname(place)).map((file) => this.#entered(file, folder));
    const text = mayHaveOwn && readIfAllowed(`${folder}.gitignore`);
    if (text) files.push({ folder, rules: this.#newRules(folder).add(text), sieve: sieveOf(text) });
    this.#inForce.set(place, files);
    return files;
  }

  /** The library ignores all below a folder that one file ignores, though another file or the prompt let it in. */
  #entered(file: RuleFile, folder: string): RuleFile {
    const path = folder.slice(file.folder.length);
    if (!file.rules.test(path).ignored) return file;
    return { ...file, rules: this.#newRules(file.folder).add(file.rules).add(`!/${path.replace(/[^/]+/g, "*")}`) };
  }

  /** Without `core.ignorecase`, case counts as git would set it up: as it does for the file system. */
  #newRules(folder: string): IgnoreRules {
    const ignorecase = this.#ignoresCase ?? existsIfAllowed(`${folder}.GITIGNORE`);
    return ignore({ ignorecase, allowRelativePaths: true });
  }
}

/** A path that a rule matches holds the rule's longest run of plain characters. */
function sieveOf(text: string): RegExp {
  const runs = text.split("\n").filter((line) => line.trim() !== "" && !line.startsWith("#")).map((line) =>
    line.replace(/\[[\w.-]+\]/g, "*").split(/[[\\]/, 1)[0].match(/\.?\w[\w.-]*|~/g)
      ?.reduce((a, b) => b.length > a.length ? b : a) ?? ""
  );
  return new RegExp(runs.join("|").replaceAll(".", "\\."), "i");
}

function repositoryOf(folder: string): string | undefined {
  if (existsIfAllowed(posix.join(folder, ".git"))) return folder;
  const parent = posix.dirname(folder);
  return parent === folder || parent === "." ? undefined : repositoryOf(parent);
}

/** A build needs no grant beyond the project, so it must neither ask for one nor fail for the lack of it. */
function ifAllowed<T>(path: string, read: () => T): T | undefined {
  if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") return undefined;
  try {
    return read();
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) return undefined;
    throw error;
  }
}

function existsIfAllowed(path: string): boolean {
  return ifAllowed(path, () => linkStatOf(path)) !== undefined;
}

function readIfAllowed(path: string): string | undefined {
  const bytes = ifAllowed(path, () => kindOf(path) === "file" ? readBytes(path) : undefined);
  return bytes && (decodeText(bytes) ?? new TextDecoder().decode(bytes));
}
