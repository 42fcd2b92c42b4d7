// A program, run with chosen permissions and variables. It prints the reply from the URL given, or the error's name.
import { describeEndpoint } from "../../src/config/endpoint.ts";
import { createHttpModel } from "../../src/provider/http.ts";
import { request } from "./client.ts";

const [url, key] = Deno.args;
const model = createHttpModel({
  endpoint: describeEndpoint(url),
  key,
  keySource: "VIBEC_API_KEY",
  headers: {},
  timeoutMs: 60_000,
  retries: 0,
  notify: () => {},
});
console.log(await model(request()).then((reply) => reply.text, (error) => error.name));
