// Shows scanned boxes by student and question, and confirms or corrects them from the keyboard.
import { DecisionQueue } from "./decision-queue.js";

const root = document.getElementById("box-confirming");
const [groups, counter, undoButton, moreButton, wholePage] =
  ["groups", "count", "undo", "more", "whole-page"].map((id) => document.getElementById(id));
const SHORT_FORMS = { "-": root.dataset.blank, "?": root.dataset.illegible };
const AT_A_TIME = 48, RETRY = 2500;
const boxes = new Map(); // by id: the server's facts, with `tile`, `field` and `refusal` added
const history = []; // for undo, while the page is open: a box, and what was confirmed before
let waiting = new Set(), most = AT_A_TIME;

const queue = new DecisionQueue(root, (reply, sent) => {
  for (const [id, { text }] of sent) {
    const box = boxes.get(id), refusal = reply.refused[id];
    if (!box && !refusal) keepDraft(id, null);
    if (!box || !refusal || queue.has(id)) continue;
    // What was confirmed before it still stands on the server.
    const step = history.findLastIndex((entry) => entry.box === box);
    box.confirmed = step < 0 ? null : history.splice(step, 1)[0].before;
    box.refusal = refusal;
    keepDraft(id, text);
  }
  showList(reply);
});

// Text that is typed but not yet confirmed is kept in this browser too.
const draftKey = (id) => `${queue.storageKey} draft ${id}`;

function keepDraft(id, text) {
  try {
    if (text === null) localStorage.removeItem(draftKey(id));
    else localStorage.setItem(draftKey(id), text);
  } catch {
    // It stays on the screen.
  }
}

function draftOf(id) {
  try {
    return localStorage.getItem(draftKey(id));
  } catch {
    return null;
  }
}

const storedText = (box) => box.confirmed ?? box.reading;
const isEdited = (box) => box.field.value !== storedText(box);
const isWaiting = (box) => box.confirmed === null && (waiting.has(box.id) || queue.has(box.id));
const isOpen = (box) => isWaiting(box) || isEdited(box);
const inOrder = () => [...groups.querySelectorAll(".scanned-box")].map((tile) => boxes.get(tile.dataset.id));
const boxAt = (element) => boxes.get(element.closest(".scanned-box")?.dataset.id);

function stateOf(box) {
  if (box.refusal) return ["refused", box.refusal];
  if (isEdited(box)) return ["waiting", "Press Enter to save this."];
  if (box.confirmed !== null) return ["confirmed", box.confirmed === box.reading ? "✓ Confirmed" : "✓ Corrected"];
  if (isWaiting(box)) return ["waiting", box.reading || !box.picture ? box.why : "Type what is written."];
  return ["accepted", box.why ? "No longer waits" : "Accepted as read"];
}

function showState(box) {
  const [state, note] = stateOf(box);
  box.tile.dataset.state = state;
  box.tile.querySelector(".note").textContent = note;
}

function showCount() {
  const shown = [...boxes.values()];
  const left = [...waiting].filter((id) => !boxes.has(id)).length + shown.filter(isWaiting).length;
  const refused = shown.filter((box) => box.refusal).length;
  counter.textContent = `${left} waiting` + (refused ? `, ${refused} not saved` : "");
  moreButton.hidden = [...waiting].every((id) => boxes.has(id));
  undoButton.disabled = !history.length;
  document.getElementById("none-waiting").hidden = Boolean(left || queue.size || shown.some(isOpen));
}

function setText(box, text) {
  if (box.field.options && ![...box.field.options].some((option) => option.value === text)) box.field.add(new Option(text, text));
  box.field.value = text;
}

function groupOf(box) {
  let group = [...groups.children].findLast((section) => section.dataset.group === box.heading);
  if (!group) {
    group = groups.appendChild(document.createElement("section"));
    group.dataset.group = box.heading;
    group.append(Object.assign(document.createElement("h2"), { textContent: box.heading }));
  }
  return group;
}

function addTile(box) {
  const tile = document.getElementById("box-template").content.firstElementChild.cloneNode(true);
  const asks = tile.querySelector(".asks");
  tile.dataset.id = box.id;
  asks.innerHTML = box.asksHtml; // escaped by the server
  asks.title = asks.textContent;
  tile.querySelector(".unit").textContent = box.unit;
  for (const link of tile.querySelectorAll("a")) box.page ? (link.href = box.page) : link.remove();
  if (box.picture) tile.querySelector("img").src = box.picture;
  let field = tile.querySelector("input");
  if (box.words.length) {
    field.replaceWith((field = document.createElement("select")));
    field.append(...box.words.map((word) => new Option(word, word)));
    // In brackets, or typing "b" for a buckling class could choose "blank".
    field.append(...Object.values(SHORT_FORMS).map((word) => new Option(`(${word})`, word)));
    tile.classList.add("ticks");
  }
  field.setAttribute("aria-label", `${box.heading}: ${asks.textContent}`);
  Object.assign(box, { tile, field, refusal: "" });
  setText(box, draftOf(box.id) ?? storedText(box));
  const group = groupOf(box);
  group.insertBefore(tile, [...group.children].find((other) => boxAt(other)?.order > box.order) || null);
  boxes.set(box.id, box);
}

function showList(list) {
  const hadNoneOpen = ![...boxes.values()].some((box) => box.tile.dataset.state === "waiting");
  waiting = new Set(list.waiting);
  for (const box of list.boxes) {
    if (!boxes.has(box.id)) addTile(box);
    else if (box.why) boxes.get(box.id).why = box.why;
  }
  boxes.forEach(showState);
  showCount();
  if (hadNoneOpen) focus(inOrder().find(isOpen));
  else document.activeElement.closest(".scanned-box")?.scrollIntoView({ block: "nearest" });
}

function focus(box) {
  if (!box) return;
  box.field.focus({ preventScroll: true });
  box.field.select?.();
  box.tile.scrollIntoView({ block: "nearest" });
}

function record(box, text) {
  Object.assign(box, { confirmed: text, refusal: "" });
  setText(box, storedText(box));
  keepDraft(box.id, null);
  queue.put(box.id, { text });
  showState(box);
  showCount();
}

// Why the box cannot be confirmed as it stands. Nothing is confirmed unseen.
function whyNotConfirmable(box, text) {
  const picture = box.tile.querySelector("img");
  if (picture && !picture.naturalWidth) {
    if (picture.complete) picture.src = box.picture;
    return "The picture has not loaded yet. Press Enter again once it shows.";
  }
  return text ? "" : "Type what is written, or - for a blank.";
}

function confirm(box) {
  const typed = box.field.value.trim(), text = SHORT_FORMS[typed] || typed;
  box.refusal = whyNotConfirmable(box, text);
  if (box.refusal) return showState(box);
  if (text !== box.confirmed) history.push({ box, before: box.confirmed });
  record(box, text);
  const all = inOrder(), place = all.indexOf(box), after = all.slice(place + 1).find(isOpen);
  if (!after && !moreButton.hidden && all.some(isOpen)) showMore();
  focus(after || all.find(isOpen));
}

function restore(box) {
  box.refusal = "";
  setText(box, storedText(box));
  keepDraft(box.id, null);
  showState(box);
  showCount();
  focus(box);
}

function undo() {
  const last = history.pop();
  if (!last) return;
  record(last.box, last.before);
  focus(last.box);
}

async function load() {
  const url = new URL(root.dataset.save, location);
  url.searchParams.set("most", most);
  queue.url = url;
  const reply = await fetch(url).catch(() => null);
  if (reply?.ok) return showList(await reply.json());
  const page = new DOMParser().parseFromString((await reply?.text()) || "", "text/html");
  counter.textContent = page.querySelector("main .statement")?.textContent || "steelmark does not answer.";
  setTimeout(load, RETRY);
}

function showMore() {
  most += AT_A_TIME;
  load();
}

function actionFor({ key, target, ctrlKey, metaKey }) {
  const box = boxAt(target), isField = box?.field === target;
  if ((ctrlKey || metaKey) && key.toLowerCase() === "z") return isField && isEdited(box) ? () => restore(box) : undo;
  if (!isField) return null;
  if (key === "Enter") return () => confirm(box);
  if (key === "Escape") return () => restore(box);
  if (target.options && key in SHORT_FORMS) return () => (setText(box, SHORT_FORMS[key]), showState(box));
  const step = { ArrowDown: 1, ArrowUp: -1 }[key];
  return step ? () => focus(inOrder()[inOrder().indexOf(box) + step]) : null;
}

document.addEventListener("keydown", (event) => {
  const action = !wholePage.open && actionFor(event);
  if (!action) return;
  event.preventDefault();
  if (!event.repeat || event.key.startsWith("Arrow")) action(); // a held key confirms nothing
});
groups.addEventListener("input", ({ target }) => {
  const box = boxAt(target);
  box.refusal = "";
  keepDraft(box.id, isEdited(box) ? box.field.value : null);
  showState(box);
  showCount();
});
groups.addEventListener("click", (event) => {
  const box = boxAt(event.target);
  if (event.target.closest("button")) confirm(box);
  else if (event.target.closest("a")) {
    event.preventDefault();
    focus(box); // closing the dialog comes back here
    wholePage.querySelector("img").src = box.page;
    wholePage.showModal();
  }
});
undoButton.addEventListener("click", undo);
moreButton.addEventListener("click", showMore);

// Decisions that an earlier visit could not send go first. Their reply brings the list.
const unsent = queue.kept();
for (const [id, change] of unsent) {
  if (change.text !== null) keepDraft(id, change.text); // in case it is refused
  queue.put(id, change);
}
if (!unsent.size) load();
