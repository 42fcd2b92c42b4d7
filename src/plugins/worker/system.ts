/**
 * Answers questions about the system with fixed values that say nothing about this one. Many packages ask as they
 * load, if only to size a queue, and would be denied. Self-contained, for `moduleUrl`.
 */
export function showPlainSystem(): void {
  const { process } = globalThis;
  const user = { uid: 1000, gid: 1000, username: "plugin", homedir: "/nonexistent", shell: null };
  const answer = (owner: object, answers: Record<string, unknown>) => {
    for (const [name, value] of Object.entries(answers)) {
      if (name in owner) Reflect.set(owner, name, () => structuredClone(value));
    }
  };
  answer(process.getBuiltinModule("node:os"), {
    cpus: [{ model: "unknown", speed: 0, times: { user: 0, nice: 0, sys: 0, idle: 0, irq: 0 } }],
    availableParallelism: 1,
    totalmem: 2 ** 30,
    freemem: 2 ** 30,
    loadavg: [0, 0, 0],
    uptime: 0,
    hostname: "localhost",
    networkInterfaces: {},
    release: "0.0.0",
    version: "unknown",
    homedir: user.homedir,
    userInfo: user,
  });
  answer(process, { getuid: user.uid, geteuid: user.uid, getgid: user.gid, getegid: user.gid });
}
