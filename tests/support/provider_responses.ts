import type { Answer, Call } from "./provider.ts";

/** How OpenAI refuses a chat with a model that only the Responses API serves. */
export const ONLY_RESPONSES: Answer = {
  status: 404,
  body: {
    error: {
      message: "This model is only supported in v1/responses and not in v1/chat/completions.",
      type: "invalid_request_error",
      param: "model",
      code: null,
    },
  },
};

export function isResponses({ path }: Call): boolean {
  return /\/responses(\?|$)/.test(path);
}

/** One event of a streamed response, for `raw`. */
export function event(type: string, fields: Record<string, unknown> = {}): string {
  return `event: ${type}\ndata: ${JSON.stringify({ type, sequence_number: 0, ...fields })}\n\n`;
}

/** The response that stands for a chat's answer. The finish reason `error` makes it fail. */
export function wholeResponse(answer: Answer, call: Call) {
  const { text = "", reasoning = "", finish = "stop", model = call.body.model, usage } = answer;
  const status = finish === "stop" ? "completed" : finish === "error" ? "failed" : "incomplete";
  return {
    object: "response",
    status,
    model,
    error: status === "failed" ? { code: "server_error", message: "scripted failure" } : null,
    incomplete_details: status === "incomplete" ? { reason: finish === "length" ? "max_output_tokens" : finish } : null,
    output: [
      { type: "reasoning", content: [{ type: "reasoning_text", text: reasoning }] },
      { type: "message", role: "assistant", content: [{ type: "output_text", text }] },
    ],
    usage: usage === null ? null : {
      input_tokens: Math.ceil(call.text.length / 4),
      output_tokens: Math.ceil((text.length + reasoning.length) / 4),
      ...usage,
    },
  };
}

export function responseEvents(answer: Answer, call: Call): string[] {
  const { text = "", reasoning = "", chunkSize = 1024 } = answer;
  const events = [event("response.created", { response: { object: "response", status: "in_progress", error: null } })];
  for (const [name, whole] of [["reasoning_summary_text", reasoning], ["output_text", text]]) {
    for (let at = 0; at < whole.length; at += chunkSize) {
      events.push(event(`response.${name}.delta`, { delta: whole.slice(at, at + chunkSize) }));
    }
    events.push(event(`response.${name}.done`, { text: whole }));
  }
  if (answer.hang || answer.drop || answer.finish === null) return events;
  const response = wholeResponse(answer, call);
  return [...events, event(`response.${response.status}`, { response })];
}
