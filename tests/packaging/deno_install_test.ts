import { makeMachine } from "./machine.ts";
import { assertBuilds, assertCarriesItsFiles } from "./route.ts";

Deno.test("deno install -g from a checkout gives a vibec that builds anywhere", async () => {
  const machine = makeMachine();
  const install = "install -g -A --unstable-lazy-dynamic-imports --name vibec --config deno.json cli.ts".split(" ");
  await machine.ok([Deno.execPath(), ...install], { cwd: machine.checkout });
  const vibec = [machine.path("deno-root", "bin", "vibec")];
  const env = { PATH: machine.pathWithDeno };
  await assertBuilds(machine, vibec, env);
  await assertCarriesItsFiles(machine, vibec, env);
});
