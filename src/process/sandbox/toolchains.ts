import { dirname } from "node:path";
import { resolveFrom, within } from "../../base/disk.ts";
import { entriesOf, real } from "./look.ts";

const SYSTEM = `/usr /bin /sbin /lib /lib32 /lib64 /libx32 /etc /opt /sys /snap /nix/store /nix/var/nix/profiles
  /run/current-system /run/systemd/resolve/stub-resolv.conf /home/linuxbrew/.linuxbrew /var/cache/fontconfig`.split(
  /\s+/,
);

/** Version managers, and the packages that tools have fetched. `.cache` stands for the user's cache folder. */
const IN_HOME =
  `.nvm .volta .bun .deno .npm/_npx .pyenv .rbenv .asdf .sdkman .tool-versions .rustup .dotnet .nuget/packages
  .m2/repository .local/lib .local/share/uv/python .local/share/uv/tools .local/share/pipx .local/share/virtualenvs
  .local/share/mise .local/share/fnm .local/share/pnpm .config/go/env .cache/node/corepack .cache/ms-playwright
  .cache/pypoetry/virtualenvs Library/Caches/deno Library/Caches/ms-playwright`.split(/\s+/);

const VARIABLES = `RUSTUP_HOME GOROOT GOMODCACHE JAVA_HOME VIRTUAL_ENV CONDA_PREFIX PYENV_ROOT NVM_DIR
  PLAYWRIGHT_BROWSERS_PATH`.split(/\s+/);

/** Folders with a `bin` that hold far more than programs. */
const MIXED = /\/(\.local|\.cargo|\.config|\.gem|go|tmp)$/;

/** Where the programs that this user can run are installed, with their libraries. Not all of these exist. */
export function toolchains(
  { root, home, env }: { root: string; home: string; env: Readonly<Record<string, string>> },
): string[] {
  const isIn = (folders: string[], path: string): boolean => folders.some((top) => within(top, path) !== undefined);
  const isWide = (folder: string): boolean => folder === "/" || isIn([folder], home) || isIn([folder], root);
  const installationOf = (folder: string): string => {
    const above = /^.*?\/node_modules(?=\/|$)/.exec(folder)?.[0] ?? /^(.+)\/(s?bin|shims)$/.exec(folder)?.[1];
    return above && !isWide(above) && !MIXED.test(above) ? above : folder;
  };
  const path = (env.PATH ?? "").split(":").filter((folder) => folder.startsWith("/"))
    .map((folder) => resolveFrom("/", folder)).filter((folder) => !isIn([root], folder));
  const links = path.filter((folder) => folder === "/usr/local/bin" || !isIn(SYSTEM, folder))
    .flatMap((folder) => entriesOf(folder).filter(({ isSymlink }) => isSymlink).map(({ name }) => `${folder}/${name}`));
  const programs = [...path, ...[...links, Deno.execPath()].map((file) => dirname(real(file)))];

  const cache = env.XDG_CACHE_HOME || `${home}/.cache`;
  const cargo = env.CARGO_HOME || `${home}/.cargo`;
  const deno = env.DENO_DIR || `${cache}/deno`;
  const installed = [
    ...programs.map(installationOf),
    ...IN_HOME.map((name) => name.startsWith(".cache/") ? name.replace(".cache", cache) : `${home}/${name}`),
    ...VARIABLES.flatMap((name) => env[name] ?? []),
    ...["bin", "registry", "git", "config.toml"].map((name) => `${cargo}/${name}`),
    ...["npm", "remote"].map((name) => `${deno}/${name}`),
    `${env.GOPATH?.split(":")[0] || `${home}/go`}/pkg/mod`,
    // Node finds a package in any folder above.
    ...root.split("/").map((_, depth, names) => `${names.slice(0, depth).join("/")}/node_modules`),
  ];
  return [...SYSTEM, ...installed.filter((folder) => folder.startsWith("/") && !isWide(folder))];
}
