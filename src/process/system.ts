/** The program that runs shell commands, as `--allow-run` must name it. */
export const SHELL = Deno.build.os === "windows" ? "cmd" : "/bin/sh";

/** The system's temporary folder; undefined if vibec may not read the variable that names it. */
export function temporaryFolder(): string | undefined {
  const variable = Deno.build.os === "windows" ? "TMP" : "TMPDIR";
  const readable = Deno.permissions.querySync({ name: "env", variable }).state === "granted";
  return readable ? Deno.env.get(variable) || "/tmp" : undefined;
}

/** A word that the shell passes on as it is. */
export function quoteArgument(word: string): string {
  if (/^[\w@+=:,./-]+$/.test(word)) return word;
  return Deno.build.os === "windows" ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}
