// Sends the lecturer's decisions in the background, so that typing never waits for the server.
// Each stays in this browser's storage until the server has taken it or refused it. What is
// left is sent when the page is next opened at the same address.
const PAUSE = 150, RETRY = 2500, MOST_AT_ONCE = 200;

export class DecisionQueue {
  #unsent = new Map(); // by id: the newest change that the server does not have yet
  #isSending = false;
  #isKeptHere = true;
  #timer;

  // `root` has data-save, data-key and a form token, and holds an element of class "saving".
  // `onReply` gets the server's reply and the changes that it answers.
  constructor(root, onReply) {
    this.url = root.dataset.save;
    this.storageKey = `steelmark decisions ${root.dataset.key}`;
    this.token = root.querySelector("[name=form_token]").value;
    this.status = root.querySelector(".saving");
    this.onReply = onReply;
    addEventListener("beforeunload", (event) => this.#unsent.size && event.preventDefault());
  }

  // The changes that an earlier visit could not send.
  kept() {
    try {
      return new Map(JSON.parse(localStorage.getItem(this.storageKey)));
    } catch {
      return new Map();
    }
  }

  has(id) {
    return this.#unsent.has(id);
  }

  get size() {
    return this.#unsent.size;
  }

  put(id, change, pause = PAUSE) {
    this.#unsent.set(id, change);
    this.#changeKept((kept) => kept.set(id, change));
    if (!this.status.classList.contains("bad")) this.#say("Saving…");
    this.#sendIn(pause);
  }

  // Other tabs use the same storage, so it is read again before each change.
  #changeKept(change) {
    const kept = this.kept();
    change(kept);
    try {
      if (kept.size) localStorage.setItem(this.storageKey, JSON.stringify([...kept]));
      else localStorage.removeItem(this.storageKey);
    } catch {
      this.#isKeptHere = false;
    }
  }

  #say(words, isTrouble = false) {
    this.status.textContent = words;
    this.status.classList.toggle("bad", isTrouble);
  }

  #sendIn(pause) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#send(), pause);
  }

  // One request at a time, so that an older change never arrives after a newer one.
  async #send() {
    if (this.#isSending || !this.#unsent.size) return;
    this.#isSending = true;
    const sending = new Map([...this.#unsent].slice(0, MOST_AT_ONCE));
    let reply, cause = "steelmark does not answer.";
    try {
      const response = await fetch(this.url, {
        method: "POST",
        headers: { "Content-Type": "application/json", "X-Form-Token": this.token },
        body: JSON.stringify({ changes: Object.fromEntries(sending) }),
      });
      if (response.ok) reply = await response.json();
      else {
        const page = new DOMParser().parseFromString(await response.text(), "text/html");
        cause = page.querySelector("main .statement")?.textContent || cause;
      }
    } catch {
      // It is sent again below.
    }
    this.#isSending = false;
    if (!reply) {
      const kept = this.#isKeptHere ? "kept in this browser" : "keep this page open";
      this.#say(`${this.#unsent.size} not saved yet (${kept}). ${cause}`, true);
      return this.#sendIn(RETRY);
    }
    this.#changeKept((kept) => {
      for (const [id, change] of sending) {
        if (this.#unsent.get(id) === change) this.#unsent.delete(id);
        if (JSON.stringify(kept.get(id)) === JSON.stringify(change)) kept.delete(id);
      }
    });
    this.#say(this.#unsent.size ? "Saving…" : "Saved");
    this.#sendIn(PAUSE);
    this.onReply(reply, sending);
  }
}
