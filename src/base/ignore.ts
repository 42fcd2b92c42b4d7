/** The rules of one .gitignore. Paths are relative to its folder, and a folder's ends in `/`. */
export interface IgnoreRules {
  add(rules: string | IgnoreRules): IgnoreRules;
  test(path: string): { ignored: boolean; unignored: boolean };
}

/** The library, once `loadIgnore` has resolved. A project with no folder or glob as context should not wait for it. */
export let ignore: (options: { ignorecase: boolean; allowRelativePaths: boolean }) => IgnoreRules;

export async function loadIgnore(): Promise<void> {
  ignore ??= (await import("npm:ignore@7.0.18")).default as unknown as typeof ignore;
}
