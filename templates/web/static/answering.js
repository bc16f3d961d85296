// Saves drafts box by box as they are typed, holds them on this device while the server is out of
// reach, and shows what was typed in other tabs and on other devices.
const form = document.getElementById("sheet");
const boxes = [...form.querySelectorAll("[data-answer]")];
const progress = form.querySelector(".progress");
const buttons = [...form.querySelectorAll("#hand-in button")];
const storageKey = `steelmark draft ${form.dataset.key}`;
const clockAhead = Date.now() / 1000 - Number(form.dataset.now);
const PAUSE = 500, RETRY = 4000, PATIENCE = 20000;

const unsaved = new Map(); // by box: its text, and when that was typed by the server's clock
let timer, saving = null, isKeptHere = true, isSending = false;
// After any change, even back to the same text, the page no longer knows what was handed in last.
let hasChanges = "hasChanges" in form.dataset;

// The hidden field that holds what this page last knew to be saved for the box.
const lastSaved = (box) => form.elements.namedItem(`was:${box.name}`);

function keptHere() {
  try {
    return new Map(JSON.parse(localStorage.getItem(storageKey)));
  } catch {
    return new Map();
  }
}

// Other tabs use the same store, so it is read again before each change.
function changeKept(change) {
  const kept = keptHere();
  change(kept);
  try {
    if (kept.size) localStorage.setItem(storageKey, JSON.stringify([...kept]));
    else localStorage.removeItem(storageKey);
  } catch {
    isKeptHere = false;
  }
}

// The server has these entries now. One that has been typed over since stays unsaved.
function markSaved(sent) {
  changeKept((kept) => {
    for (const [name, entry] of sent) {
      if (unsaved.get(name) === entry) unsaved.delete(name);
      if (kept.get(name)?.typed <= entry.typed) kept.delete(name);
    }
  });
}

function say(words, isTrouble = false) {
  const status = document.getElementById("saving");
  if (status.textContent !== words) status.textContent = words;
  progress.classList.toggle("warn", isTrouble);
}

function count() {
  // A calculator's or a spreadsheet's error message is no answer.
  const filled = boxes.filter((box) => !/^$|error|^#[a-z]|^err\b/i.test(box.value.trim())).length;
  document.getElementById("filled").textContent = `${filled} of ${boxes.length} filled`;
}

function saySaved() {
  if (hasChanges) say("Draft saved, not handed in");
  else say(boxes.some((box) => box.value) ? "Handed in" : "Saves as you type");
}

function showText(box, text) {
  const isMissing = box.options && ![...box.options].some((one) => one.value === text);
  if (isMissing) box.add(new Option(text, text));
  box.value = text;
  hasChanges = true;
}

function showReading(box, { words = "", outcome = "blank" } = {}) {
  const echo = document.getElementById(`${box.name}-read`);
  echo.textContent = words;
  echo.dataset.outcome = outcome;
}

// The form's fields, with the time of each unsaved change.
function fields(withFiles) {
  const data = new FormData(form);
  for (const [name, { typed }] of unsaved) data.set(`typed:${name}`, typed);
  if (withFiles) return data;
  data.delete("files");
  return new URLSearchParams(data);
}

async function post(url, body, patience, headers = {}) {
  const stop = new AbortController();
  const waiting = setTimeout(() => stop.abort(), patience);
  try {
    return await fetch(url, { method: "POST", body, headers, signal: stop.signal });
  } finally {
    clearTimeout(waiting);
  }
}

async function saveOnce() {
  const sending = new Map(unsaved);
  let cause = "No connection.";
  try {
    const reply = await post(form.dataset.draft, fields(false), PATIENCE, { Accept: "application/json" });
    if (reply.status === 409) return say("You have a new sheet. Load this page again.", true);
    if (reply.status === 404) return say("This link has been replaced. Ask your lecturer.", true);
    if (!reply.ok) cause = "The server cannot save drafts just now.";
    const saved = await reply.json();
    markSaved(sending);
    for (const box of boxes.filter((one) => one.name in saved)) {
      const { text, isFromElsewhere } = saved[box.name];
      lastSaved(box).value = text;
      if (unsaved.has(box.name)) continue;
      if (isFromElsewhere) showText(box, text);
      showReading(box, saved[box.name]);
    }
    count();
    if (unsaved.size) saveIn(PAUSE);
    else saySaved();
  } catch {
    if (!unsaved.size) return;
    say(`${cause} ${isKeptHere ? "Kept on this device." : "Keep this page open."}`, true);
    saveIn(RETRY * (1 + Math.random()));
  }
}

// Sends changes and fetches those made elsewhere. One request at a time, so that an older text
// never arrives after a newer one.
function save() {
  if (!saving && !isSending) saving = saveOnce().finally(() => (saving = null));
}

function saveIn(delay) {
  clearTimeout(timer);
  timer = setTimeout(() => unsaved.size && save(), delay);
}

function changed(box, typed = Date.now() / 1000 - clockAhead) {
  const entry = { text: box.value, typed };
  unsaved.set(box.name, entry);
  hasChanges = true;
  changeKept((kept) => kept.set(box.name, entry));
  showReading(box);
  count();
  saveIn(PAUSE);
}

// Takes up what this device holds unsaved, from an earlier visit or another tab.
function restore() {
  for (const [name, { text, typed }] of keptHere()) {
    const box = boxes.find((one) => one.name === name);
    if (!box || unsaved.get(name)?.typed >= typed) continue;
    showText(box, text);
    // What it was typed over is not known, so the server keeps whichever text is newer.
    lastSaved(box).value = text;
    changed(box, typed);
  }
}

// Sent by script, so that a dropped connection leaves the page and the chosen files as they are.
async function send(event) {
  event.preventDefault();
  if (isSending) return;
  const trouble = form.querySelector(".trouble");
  const button = event.submitter || buttons[0], label = button.textContent;
  const files = [...form.elements.files.files];
  const megabytes = files.reduce((sum, file) => sum + file.size, 0) / 2 ** 20 + 0.1; // and the boxes
  if (megabytes > Number(form.dataset.mb)) {
    trouble.textContent = `Nothing was handed in. These come to ${Math.ceil(megabytes)} MB. Send up to ${form.dataset.mb} MB at a time.`;
    return;
  }
  // Nothing can be typed meanwhile, so that the receipt is for what the screen shows.
  const setSending = (is) => {
    isSending = form.querySelector("fieldset").inert = is;
    for (const one of buttons) one.disabled = is;
    button.textContent = is ? "Sending…" : label;
  };
  setSending(true);
  trouble.textContent = "";
  try {
    await saving;
    restore();
    const sending = new Map(unsaved);
    const reply = await post(form.action, fields(files.length), PATIENCE * (3 + megabytes));
    if (reply.redirected) {
      markSaved(sending);
      return location.assign(reply.url);
    }
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    const why = page.querySelector(".notice.bad p, main > .statement");
    trouble.textContent = why?.textContent || "The server did not take it. Try again in a minute.";
    if (reply.status === 409) {
      if (page.querySelector("[name=sheet]").value !== form.elements.sheet.value) return location.reload();
      // The deadline has passed since the page was opened. The next press accepts the cost.
      form.append(page.querySelector("[name=late]"));
      trouble.textContent += ` ${page.querySelector("#hand-in p").textContent} To send it, press the button again.`;
    }
  } catch {
    trouble.textContent = "No receipt came, as the connection failed. Press the button again once you are connected.";
  }
  setSending(false);
  saveIn(PAUSE);
}

function catchUp() {
  if (isSending) return;
  restore();
  save();
}

for (const button of form.querySelectorAll(".by-hand")) button.remove();
for (const [index, box] of boxes.entries()) {
  box.addEventListener("input", () => changed(box));
  box.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    (boxes[index + 1] || buttons[0]).focus();
  });
}
form.addEventListener("submit", send);
addEventListener("online", catchUp);
addEventListener("focus", catchUp);
addEventListener("pageshow", (event) => event.persisted && location.reload());
document.addEventListener("visibilitychange", catchUp);
progress.hidden = false;
saySaved();
restore();
for (const box of boxes) {
  if (box.value !== lastSaved(box).value && !unsaved.has(box.name)) changed(box);
}
if (unsaved.size) save();
count();
