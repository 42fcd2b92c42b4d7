// Model-written from stacks/core/010_add_sources.md; docs/bootstrap.md says how to change it.

import { usageError } from "../base/errors.ts";

/** What follows from the value of `--api-url`. */
export interface Endpoint {
  /** The base URL, without a trailing slash. */
  url: string;
  /** The host name, with the port unless that is the scheme's default. */
  host: string;
  /** Which provider's own request fields may be sent. */
  dialect: "openrouter" | "openai" | "generic";
  /** The server is on this machine. */
  local: boolean;
  /** The host is known to refuse calls without a key. */
  needsKey: boolean;
  /** The provider's own variable, which may supply the key for this endpoint and no other. */
  keyVariable?: "OPENROUTER_API_KEY" | "OPENAI_API_KEY";
  /** Requests would go to another machine unencrypted. */
  insecure: boolean;
}

const PROVIDERS = new Map<string, Pick<Endpoint, "dialect" | "keyVariable">>([
  ["openrouter.ai", { dialect: "openrouter", keyVariable: "OPENROUTER_API_KEY" }],
  ["api.openai.com", { dialect: "openai", keyVariable: "OPENAI_API_KEY" }],
  ["api.anthropic.com", { dialect: "generic" }],
  ["generativelanguage.googleapis.com", { dialect: "generic" }],
]);

/** Describes an endpoint without contacting it. A URL that cannot be used is a usage error. */
export function describeEndpoint(url: string): Endpoint {
  const parsed = URL.parse(url);
  // Neither error repeats the URL: it may hold a password, or be a key given to the wrong option.
  if (!parsed || !["http:", "https:"].includes(parsed.protocol)) {
    throw usageError(
      "cannot use the API URL: it is not an http:// or https:// address",
      "Give --api-url a whole base URL, such as http://localhost:11434/v1.",
    );
  }
  if (parsed.username || parsed.password) {
    throw usageError(
      "cannot use the API URL: it holds a user name or a password",
      "Put the key in VIBEC_API_KEY, or an Authorization header under apiHeaders in vibec.json.",
    );
  }
  // Providers' manuals often show the full address of the call, to which the client would add this path again.
  const path = parsed.pathname.replace(/\/+$/, "").replace(/\/chat\/completions$/, "");
  // `URL` has already rewritten other spellings of these addresses, such as 127.1.
  const local = /^(?:localhost|127(?:\.\d+){3}|0\.0\.0\.0|\[::1?\])$/.test(parsed.hostname);
  const encrypted = parsed.protocol === "https:";
  const provider = PROVIDERS.get(parsed.host);
  return {
    url: parsed.origin + path + parsed.search,
    host: parsed.host,
    dialect: provider?.dialect ?? "generic",
    local,
    needsKey: provider !== undefined,
    ...(encrypted && provider?.keyVariable ? { keyVariable: provider.keyVariable } : {}),
    insecure: !encrypted && !local,
  };
}
