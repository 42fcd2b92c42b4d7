/** Every host that makes an endpoint local. */
const THIS_MACHINE = "localhost,127.0.0.0/8,0.0.0.0,::1,::";
const PROXY_VARIABLES = ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"].flatMap((name) => [name, name.toLowerCase()]);

/**
 * Keeps this process's requests to this machine from any proxy, which would get the key and the prompt. Deno reads
 * `NO_PROXY` once, at the first `fetch`, so that is made here, and children get the variable as the user set it.
 */
export function bypassProxyLocally(): void {
  const mayUse = (variable: string): boolean =>
    Deno.permissions.querySync({ name: "env", variable }).state === "granted";
  if (!["NO_PROXY", "no_proxy"].every(mayUse)) return;
  // A first `fetch` takes time. Other systems may have a proxy in their own settings.
  if (Deno.build.os === "linux" && PROXY_VARIABLES.every((name) => mayUse(name) && !Deno.env.get(name))) return;
  const before = Deno.env.get("NO_PROXY");
  const own = before ?? Deno.env.get("no_proxy");
  Deno.env.set("NO_PROXY", own ? `${own},${THIS_MACHINE}` : THIS_MACHINE);
  fetch("data:,").then(({ body }) => body?.cancel(), () => {});
  if (before === undefined) Deno.env.delete("NO_PROXY");
  else Deno.env.set("NO_PROXY", before);
}
