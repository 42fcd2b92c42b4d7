/** Whether a program runs with these arguments, and succeeds. */
export function works(program, ...args) {
  try {
    return new Deno.Command(program, { args, stdin: "null" }).outputSync().success;
  } catch {
    return false;
  }
}

/** Options for a test that needs bubblewrap. */
export const IN_SANDBOX = {
  ignore: !works("bwrap", "--unshare-all", "--ro-bind", "/", "/", "--proc", "/proc", "true"),
};
