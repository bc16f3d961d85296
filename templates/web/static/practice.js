// Sends each move with what the phone has kept, and puts the reply in place of the form.
// Moves add nothing to the browser's history, so Back and reload never send a form again.
(() => {
  const address = location.pathname + location.search;
  const trouble = document.getElementById("trouble");
  const form = () => document.getElementById("round");
  const isMap = form().dataset.position === "map";
  const kept = () => practiceStore.round(address) ?? {};
  const PATIENCE_MS = 30000;
  let isBusy = false;
  let waiting = null; // a move that could not be sent; "" only loads the page again

  function restoreTyping() {
    const { position, typing = {} } = kept();
    if (position !== form().dataset.position) return;
    for (const [name, value] of Object.entries(typing)) {
      const box = form().elements.namedItem(name);
      if (box) box.value = value;
    }
  }

  function keep(next, hasMoved) {
    const { position, progress } = next.dataset;
    if (hasMoved) practiceStore.saveMemory(next.elements.memory.value);
    if (isMap) return;
    const typing = kept().position === position ? kept().typing : {};
    const title = next.querySelector("h1").textContent;
    practiceStore.saveRound(address, { saved: next.elements.saved.value, position, progress, title, typing });
  }

  function bringIntoView(move, isSamePosition) {
    const focus = form().querySelector("[data-focus]");
    const pressed = [...form().querySelectorAll("[aria-pressed]")].find((button) => button.value === move);
    if (pressed) return pressed.focus({ preventScroll: true });
    if (move === "hint") {
      form().querySelector("[value=hint]")?.focus({ preventScroll: true });
      return form().querySelector("#hints > :last-child")?.scrollIntoView({ block: "nearest" });
    }
    const top = (isSamePosition && form().querySelector("[data-verdict]")) || form().querySelector("#now");
    top?.scrollIntoView();
    focus?.focus({ preventScroll: true });
    if (move === "check") focus?.select?.(); // a wrong answer stays, ready to be typed over
    if (focus?.matches("input, select")) focus.scrollIntoView({ block: "nearest" });
  }

  function show(next, move) {
    const old = form();
    const isSamePosition = old.dataset.position === next.dataset.position;
    for (const part of isSamePosition ? old.querySelectorAll("details[id][open]") : []) {
      next.querySelector(`#${CSS.escape(part.id)}`)?.setAttribute("open", "");
    }
    const scrolled = scrollY;
    old.replaceWith(next);
    scrollTo(0, scrolled);
    restoreTyping();
    practiceControls(next, () => send("finish"));
    if (!isMap && (move || !isSamePosition)) bringIntoView(move, isSamePosition);
  }

  function report(words, move = null) {
    waiting = move;
    trouble.hidden = !words;
    trouble.querySelector("p").textContent = words;
    trouble.querySelector("button").hidden = move === null;
  }

  async function send(move) {
    if (isBusy) return;
    const { saved = form().elements.saved.value, position, typing } = kept();
    // If another tab has moved on, this page is out of date: catch up, and drop the move.
    const isCurrent = saved === form().elements.saved.value;
    if (!isCurrent && position !== form().dataset.position) move = "";
    const body = new URLSearchParams({ ...Object.fromEntries(new FormData(form())), ...typing, saved, move, memory: practiceStore.memory() });
    isBusy = true;
    form().setAttribute("aria-busy", "true");
    try {
      const reply = await fetch(address, { method: "POST", body, signal: AbortSignal.timeout?.(PATIENCE_MS) });
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      const next = page.getElementById("round");
      if (!next) return report(page.querySelector(".statement")?.textContent ?? "The server is not answering. Your work is kept.", move);
      keep(next, next.elements.saved.value !== saved && !isMap);
      report(practiceStore.isKept() ? "" : "This browser will not store anything, so your progress lasts only while this page is open.");
      show(document.adoptNode(next), move);
    } catch {
      report("There is no connection. Your work is kept on this phone.", move);
    } finally {
      isBusy = false;
      form().removeAttribute("aria-busy");
    }
  }

  addEventListener("submit", (event) => {
    event.preventDefault();
    send(event.submitter?.value ?? "check");
  });

  // The second tap of a double tap would press whatever the reply puts under the finger.
  // The device counts the taps, by its own setting, so no time is measured here.
  addEventListener("click", (event) => {
    if (event.detail < 2) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  }, { capture: true });

  addEventListener("input", ({ target }) => {
    const { position } = form().dataset;
    if (kept().position && kept().position !== position) return;
    practiceStore.saveRound(address, { position, typing: { ...kept().typing, [target.name]: target.value } });
  });

  addEventListener("click", ({ target }) => {
    if (target.id === "start-again") practiceStore.saveRound(address, { progress: "" });
    if (target.id !== "erase") return;
    practiceStore.erase();
    location.replace(address);
  });

  const retry = () => waiting !== null && send(waiting);
  trouble.querySelector("button").addEventListener("click", retry);
  addEventListener("online", retry);

  function resume() {
    const isBehind = isMap ? practiceStore.memory() : kept().saved && kept().saved !== form().elements.saved.value;
    restoreTyping();
    practiceControls(form(), () => send("finish"));
    if (isBehind) send("");
    else keep(form(), false);
  }
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  resume();
})();
