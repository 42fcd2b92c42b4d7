import assert from "node:assert/strict";

/** Gives a project real git, with one commit of what it has. `.vibec` ignores itself. */
export function withGit(project, { ignore = "output/current/\nruns.log\n" } = {}) {
  const env = { GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1", GIT_EDITOR: "true" };
  const tryGit = (...args) => {
    const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];
    const { code, stdout, stderr } = new Deno.Command("git", { args: [...identity, ...args], cwd: project.root, env })
      .outputSync();
    return { code, text: new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr) };
  };
  const git = (...args) => {
    const { code, text } = tryGit(...args);
    assert.equal(code, 0, `git ${args.join(" ")}\n${text}`);
    return text;
  };
  const commit = () => {
    git("add", "--all");
    git("commit", "--quiet", "--allow-empty", "--message=work");
  };
  project.write({ ".gitignore": ignore });
  git("init", "--quiet", "--initial-branch=main");
  commit();
  return Object.assign(project, { git, tryGit, commit });
}
