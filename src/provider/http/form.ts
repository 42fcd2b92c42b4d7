import { FaultError } from "./fault.ts";
import { readReport } from "./report.ts";

/** How a request is put. Each form goes by the name of its token limit: two are chats, and the last is Responses. */
export type Form = "max_tokens" | "max_completion_tokens" | "max_output_tokens";

export const RESPONSES: Form = "max_output_tokens";

const NO_CHAT = /\/responses\b|responses api|not a chat model|OperationNotSupported/i;
const NO_SUCH_FIELD = /unsupported|not supported|instead/i;

/** Makes a call in the form that its model last needed. */
export type Negotiator = <T>(model: string, call: (form: Form) => Promise<T>) => Promise<T>;

/** A host's name does not tell what its models take. Their refusals do, and the call is then sent again at once. */
export function createNegotiator(first: Form): Negotiator {
  const forms = new Map<string, Form>();

  async function negotiate<T>(model: string, call: (form: Form) => Promise<T>, form: Form): Promise<T> {
    try {
      return await call(form);
    } catch (refusal) {
      const next = formAfter(form, refusal);
      if (!next) throw refusal;
      forms.set(model, next);
      return await negotiate(model, call, next).catch((error) => {
        if (next !== RESPONSES || !isUnserved(error)) throw error;
        // The first refusal says more than a missing address does.
        forms.set(model, form);
        throw refusal;
      });
    }
  }

  return (model, call) => negotiate(model, call, forms.get(model) ?? first);
}

/** Never an earlier form, so that a negotiation ends. */
function formAfter(form: Form, error: unknown): Form | undefined {
  const { status, text } = refusalIn(error);
  if (form === RESPONSES || ![400, 404, 422].includes(status)) return undefined;
  if (NO_CHAT.test(text)) return RESPONSES;
  const renamed = /max_completion_tokens/.test(text) && NO_SUCH_FIELD.test(text);
  return form === "max_tokens" && renamed ? "max_completion_tokens" : undefined;
}

function isUnserved(error: unknown): boolean {
  const { status, text } = refusalIn(error);
  return [404, 405, 501].includes(status) || /OperationNotSupported/.test(text);
}

function refusalIn(error: unknown): { status: number; text: string } {
  if (!(error instanceof FaultError) || error.fault.kind !== "reported") return { status: 0, text: "" };
  const { status = 0, labels, said } = readReport(error.fault);
  return { status, text: `${labels} ${said}` };
}
