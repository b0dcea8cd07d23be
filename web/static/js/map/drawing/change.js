// One change on its way to the server. Only what a preview has shown can be stored.

import { postJson } from "../server.js";

// Not crypto.randomUUID(), which a page that is served over plain HTTP lacks.
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export class Change {
  // With its key, a save that is sent again gets the first one's answer.
  #key = newKey();

  /** `server` has the `url` under which each operation is found, and the `csrf` token. */
  constructor(server, operation, values) {
    Object.assign(this, { url: `${server.url}/${operation}`, headers: { "X-CSRF-Token": server.csrf }, values });
  }

  /** Returns the `changes`, `warnings` and new `sites`, or a `refusal`, and the `revision` tried. */
  async preview() {
    const answer = await postJson(`${this.url}/preview`, this.values, this.headers);
    this.revision = answer.revision;
    return answer;
  }

  save() {
    return postJson(`${this.url}/save`, { ...this.values, revision: this.revision }, { ...this.headers, "Idempotency-Key": this.#key });
  }
}
