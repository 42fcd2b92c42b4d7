// Model-written from stacks/core/010_add_faults.md; docs/bootstrap.md says how to change it.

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

const LABELLED_STATUSES = [
  { status: 429, words: /rate_limit|resource_exhausted/i },
  { status: 401, words: /invalid_api_key|authentication/i },
  { status: 404, words: /not_found/i },
  { status: 403, words: /permission|content_filter|content_policy/i },
  { status: 400, words: /invalid_request|invalid_argument|invalid_prompt|invalid_image|image_/i },
];

/** Reads what a provider meant by its error. One inside a 200 gets the status that its code or labels stand for. */
export function readReport(report: Reported): Report {
  const error = errorIn(report.body);
  const fields = fieldsOf(error);
  const labels = [fields.code, fields.type, fields.status].map(stringOf).join(" ");
  // OpenRouter's own message may say no more than that the provider behind it failed.
  const upstream = errorIn(jsonOrText(stringOf(fieldsOf(fields.metadata).raw)));
  const said = [error, upstream].map(messageIn).filter(Boolean).join(": ");
  // Gemini sends no Retry-After header, and names the wait in the error's details.
  const delays = [fields.details].flat().map((detail) => stringOf(fieldsOf(detail).retryDelay));
  const retryAfter = report.retryAfter ?? delays.find((delay) => delay.endsWith("s"))?.slice(0, -1);
  const code = typeof fields.code === "number" ? fields.code : Number(stringOf(fields.code));
  const implied = code >= 400 && code <= 599 ? code : LABELLED_STATUSES.find(({ words }) => words.test(labels))?.status;
  return { status: report.status ?? implied, labels, said, bare: typeof error === "string", retryAfter };
}

function errorIn(body: unknown): unknown {
  const item: unknown = Array.isArray(body) ? body[0] : body;
  return fieldsOf(item).error ?? item;
}

function messageIn(error: unknown): string {
  // A proxy's HTML page adds nothing to its status.
  if (typeof error === "string") return error.trimStart().startsWith("<") ? "" : error;
  if (!error) return "";
  const { message, detail } = fieldsOf(error);
  return stringOf(message) || stringOf(detail) || JSON.stringify(error);
}
