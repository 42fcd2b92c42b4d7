/** The program that runs shell commands, as `--allow-run` must name it. */
export const SHELL = Deno.build.os === "windows" ? "cmd" : "/bin/sh";

/** The system's temporary folder, as far as the variables that vibec may read tell. */
export function temporaryFolder(): string {
  const variable = Deno.build.os === "windows" ? "TMP" : "TMPDIR";
  const readable = Deno.permissions.querySync({ name: "env", variable }).state === "granted";
  return (readable && Deno.env.get(variable)) || "/tmp";
}
