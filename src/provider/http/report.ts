import { fieldsOf, jsonOrText, type Reported, stringOf } from "./fault.ts";

/** An error that a provider reported, whatever shape it came in. */
export interface Report {
  status?: number;
  /** The error's machine-readable names. */
  labels: string;
  said: string;
  /** The error was only a string. */
  bare: boolean;
  /** The wait that is asked for, as `Retry-After` spells it. */
  retryAfter?: string;
}

/** Stand-ins for the status of an error that came inside a 200 under a name. */
const NAMED_STATUSES: [RegExp, number][] = [
  [/rate_limit|resource_exhausted/i, 429],
  [/invalid_api_key|authentication/i, 401],
  [/not_found/i, 404],
  [/permission|content_filter|content_policy/i, 403],
  [/invalid_(request|argument|prompt|image)|image_/i, 400],
];

export function readReport(report: Reported): Report {
  const error = errorIn(report.body);
  const { code, type, status: name, metadata, details } = fieldsOf(error);
  const labels = [code, type, name].map(stringOf).join(" ");
  const numeric = Number(code) >= 400 && Number(code) < 600 ? Number(code) : undefined;
  // OpenRouter's own message may say no more than that the provider behind it failed.
  const upstream = messageIn(errorIn(jsonOrText(stringOf(fieldsOf(metadata).raw))));
  return {
    status: report.status ?? numeric ?? NAMED_STATUSES.find(([pattern]) => pattern.test(labels))?.[1],
    labels,
    said: [messageIn(error), upstream].filter(Boolean).join(": "),
    bare: typeof error === "string",
    retryAfter: report.retryAfter ?? retryDelayIn(details),
  };
}

/** Gemini sends no header, and names the wait among the error's details. */
function retryDelayIn(details: unknown): string | undefined {
  const delays = [details].flat().map((detail) => stringOf(fieldsOf(detail).retryDelay));
  return delays.find((delay) => delay.endsWith("s"))?.slice(0, -1);
}

function errorIn(body: unknown): unknown {
  const outer = Array.isArray(body) ? body[0] : body;
  return fieldsOf(outer).error ?? outer;
}

function messageIn(error: unknown): string {
  // A proxy's HTML page adds nothing to its status.
  if (typeof error === "string") return error.trimStart().startsWith("<") ? "" : error;
  const { message, detail } = fieldsOf(error);
  return stringOf(message) || stringOf(detail) || (error ? JSON.stringify(error) : "");
}
