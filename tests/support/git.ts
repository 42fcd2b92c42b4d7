import assert from "node:assert/strict";
import { runInProcess } from "./in_process.ts";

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

/** Builds and commits `theirs` on a branch and `ours` on main. Each is files to write, or a function of the project. */
export async function diverge(project, { ours, theirs, model }) {
  for (const [flags, work] of [[["-c", "topic"], theirs], [["main"], ours]]) {
    project.git("switch", "--quiet", ...flags);
    await runInProcess(project.root);
    await (typeof work === "function" ? work(project) : project.write(work));
    await runInProcess(project.root, { model });
    project.commit();
  }
  return project;
}
