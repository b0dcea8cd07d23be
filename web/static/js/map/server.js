// Asks the server, and says in words why there was no answer.

import { button, notice } from "./elements.js";

const AWAY = "The server does not answer. It may have stopped, or the connection may be down.";
const SIGNED_OUT = "You are no longer signed in.";

/** A request that failed for a reason that the user can act on. Its `status` is 0 without an answer. */
export class ServerError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export async function fetchJson(url, options = {}) {
  const response = await fetch(url, options).catch(() => null);
  const body = await response?.json().catch(() => null);
  if (response?.ok && body) return body;
  if (response?.status === 401) throw new ServerError(SIGNED_OUT, 401);
  if (!body?.error) throw new ServerError(AWAY, 0); // a proxy answers in HTML for a server that is away
  throw new ServerError(body.error, response.status);
}

export function postJson(url, values, headers) {
  return fetchJson(url, { method: "POST", headers: { "Content-Type": "application/json", ...headers }, body: JSON.stringify(values) });
}

/** A notice of what was not done and why, with the way on. `retry` asks the same again. */
export function failureNotice(outcome, error, retry) {
  const action = (text, onClick) => button(text, "button small", onClick);
  const reload = (text) => action(text, () => location.reload());
  if (!(error instanceof ServerError)) {
    reportError(error); // to the console, as any other fault of a script
    return notice("bad", outcome, "This is a bug in Fiberloom. The browser's console has the details.");
  }
  // The address holds the page's state, and signing in leads back to it.
  if (error.status === 401) return notice("bad", outcome, error.message, reload("Sign in again"));
  if (error.status === 403) return notice("bad", outcome, error.message, reload("Reload"));
  const mayPass = error.status === 0 || error.status >= 500;
  return notice("bad", outcome, error.message, ...(mayPass && retry ? [action("Try again", retry)] : []));
}
