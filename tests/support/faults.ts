const WRITES = ["writeFileSync", "writeTextFileSync", "mkdirSync", "renameSync", "removeSync", "utimeSync"];

// None of these faults loses what the system has cached, and the tests that use them make thousands of builds.
Deno.FsFile.prototype.syncSync = () => {};

/**
 * Makes the write numbered `at` go wrong, until disposed. A file that is being written gets half of its data.
 *
 * - `kill`: the process gets SIGKILL.
 * - `freeze`: that write and all later ones fail, which leaves on disk what `kill` does.
 * - `full`: from then on there is no space but what removing a file gives back.
 * - `once`: only that write fails.
 */
export function breakWrite(mode, at) {
  const real = Object.fromEntries(WRITES.map((name) => [name, Deno[name]]));
  let count = 0;
  let space = 0;
  const fault = {
    /** The path of the write that went wrong, once it has. */
    path: undefined,
    [Symbol.dispose]: () => Object.assign(Deno, real),
  };

  for (const name of WRITES) {
    Deno[name] = (path, data, options) => {
      const perform = (bytes = data) => real[name](path, bytes, options);
      const found = sizeOf(path);
      if (name === "mkdirSync" ? found !== undefined : name === "removeSync" && found === undefined) return perform();
      const hasData = name.startsWith("write");
      const number = count++;
      if (number < at || (mode === "once" && number > at)) return perform();
      fault.path ??= path;
      if (mode === "full") {
        const needed = hasData ? data.length : name === "mkdirSync" ? 1 : name === "removeSync" ? -found : 0;
        if (needed <= space) return space -= needed, perform();
      } else if (number > at) throw failure(path);
      if (hasData) perform(data.slice(0, mode === "full" ? space : data.length >> 1));
      if (hasData) space = 0;
      if (mode === "kill") {
        Deno.stdout.writeSync(new TextEncoder().encode(`${JSON.stringify({ killedAt: path })}\n`));
        Deno.kill(Deno.pid, "SIGKILL");
      }
      throw failure(path);
    };
  }
  return fault;
}

function failure(path) {
  return Object.assign(new Error(`No space left on device (os error 28): write '${path}'`), { code: "ENOSPC" });
}

function sizeOf(path) {
  try {
    return Deno.lstatSync(path).size;
  } catch {
    return undefined;
  }
}
