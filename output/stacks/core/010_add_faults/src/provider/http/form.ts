// Model-written from stacks/core/010_add_faults.md; docs/bootstrap.md says how to change it.

import { FaultError } from "./fault.ts";
import { readReport } from "./report.ts";

/** How a request is put. Each form goes by the name of its token limit: two are chats, and the last is Responses. */
export type Form = "max_tokens" | "max_completion_tokens" | "max_output_tokens";

/** The form of the Responses API. */
export const RESPONSES: Form = "max_output_tokens";

/** Makes a call in the form that its model last needed. */
export type Negotiator = <T>(model: string, call: (form: Form) => Promise<T>) => Promise<T>;

/** A host's name does not tell what its models take. Their refusals do, and the call is then sent again at once. */
export function createNegotiator(first: Form): Negotiator {
  const forms = new Map<string, Form>();
  return async <T>(model: string, call: (form: Form) => Promise<T>): Promise<T> => {
    let form: Form = forms.get(model) ?? first;
    let moved: { from: Form; refusal: FaultError } | undefined;
    while (true) {
      try {
        return await call(form);
      } catch (error) {
        if (!(error instanceof FaultError) || error.fault.kind !== "reported") throw error;
        const { status = 200, labels, said } = readReport(error.fault);
        const text = `${labels} ${said}`;
        const noSuchAddress = [404, 405, 501].includes(status) || text.includes("OperationNotSupported");
        if (moved && form === RESPONSES && noSuchAddress) {
          forms.set(model, moved.from);
          // The refusal that made the call move says more than a missing address does.
          throw moved.refusal;
        }
        const next = laterForm(form, status, text);
        if (!next) throw error;
        moved = { from: form, refusal: error };
        form = next;
        forms.set(model, form);
      }
    }
  };
}

/** Never the same form or an earlier one, so that a negotiation ends. */
function laterForm(form: Form, status: number, text: string): Form | undefined {
  if (form === RESPONSES || ![400, 404, 422].includes(status)) return undefined;
  if (/\/responses\b|responses api|not a chat model|OperationNotSupported/i.test(text)) return RESPONSES;
  const renamed = text.includes("max_completion_tokens") && /unsupported|not supported|instead/i.test(text);
  return form === "max_tokens" && renamed ? "max_completion_tokens" : undefined;
}
