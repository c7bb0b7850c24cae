import { withQuery } from "./route.js";

// A little longer than the gateway gives itself.
const timeout = 35_000;

// Refusal is a call that failed. Its status is 0 if the gateway didn't answer.
export class Refusal extends Error {
  constructor(status, answer = {}) {
    super(answer.error ?? "");
    Object.assign(this, { status, faults: answer.faults ?? [], requestId: answer.requestId });
  }
}

// call posts body if there is one. Aborting signal makes it throw the signal's reason.
export async function call(path, params, signal, body) {
  // A page's own address may hold a password, which fetch refuses.
  const url = new URL(withQuery(`api/${path}`, params), location.origin + location.pathname);
  let response, text;
  try {
    response = await fetch(url, {
      signal: AbortSignal.any([signal, AbortSignal.timeout(timeout)]),
      ...(body !== undefined && { method: "POST", body }),
    });
    text = await response.text();
  } catch {
    signal.throwIfAborted();
    throw new Refusal(0);
  }
  signal.throwIfAborted();
  if (response.headers.get("Content-Type") !== "application/json") {
    // The listener's guard, or a proxy in front of it, has answered.
    if (response.status >= 500) throw new Refusal(0);
    const isPlain = response.headers.get("Content-Type")?.startsWith("text/plain");
    throw new Refusal(response.status, { error: isPlain ? text : `something other than the gateway answered, with status ${response.status}` });
  }
  if (!response.ok) throw new Refusal(response.status, JSON.parse(text));
  return JSON.parse(text);
}
