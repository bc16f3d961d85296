const form = document.getElementById("sheet");
const boxes = [...form.querySelectorAll("[data-step]")];
const draftKey = `steelmark ${form.dataset.code} ${form.dataset.student}`;
const unsaved = new Set(); // boxes whose text the browser has not stored

function allAnswers() {
  showDraft();
  const answers = {};
  for (const box of boxes) {
    answers[box.dataset.question] = answers[box.dataset.question] || {};
    answers[box.dataset.question][box.dataset.step] = box.value.trim();
  }
  return answers;
}

function handIn() {
  const { roll, code } = form.dataset;
  return JSON.stringify({ format: 1, roll, sheet: code, answers: allAnswers() }, null, 1);
}

function lines() {
  const text = [`Roll: ${form.dataset.roll}`, `Sheet: ${form.dataset.code}`];
  for (const [question, steps] of Object.entries(allAnswers())) {
    text.push(question);
    for (const [step, answer] of Object.entries(steps)) if (answer) text.push(`${step} = ${answer}`);
  }
  return text.join("\n");
}

// A calculator's or a spreadsheet's error is no answer. Words for a number may be one, as in "nil",
// but only marking can tell.
function holdsAnAnswer(box) {
  const text = box.value.trim();
  if (/error|^#|^err\b/i.test(text)) return false;
  return ("number" in box.dataset ? /\p{N}/u : /[\p{L}\p{N}]/u).test(text);
}

function say(done) {
  const filled = boxes.filter(holdsAnAnswer).length;
  const others = boxes.filter((box) => box.value.trim() && !holdsAnAnswer(box));
  const quoted = others.map((box) => `“${box.value.trim()}” in ${box.dataset.question}`).join(", ");
  const warning = quoted && ` Check whether these are answers: ${quoted}.`;
  document.getElementById("said").textContent = `${done} ${filled} of ${boxes.length} boxes are filled.${warning}`;
}

// By question and step. Every tab of this sheet shares it.
function storedAnswers() {
  try {
    return JSON.parse(localStorage.getItem(draftKey)).answers || {};
  } catch {
    return {};
  }
}

// Stores only the boxes that were changed in this tab. Some browsers refuse storage to a file.
function storeDraft() {
  const answers = storedAnswers(), warning = document.getElementById("not-kept");
  for (const box of unsaved) {
    const { question, step } = box.dataset;
    answers[question] = { ...answers[question], [step]: box.value };
  }
  try {
    localStorage.setItem(draftKey, JSON.stringify({ format: 1, answers }));
    unsaved.clear();
    warning.hidden = true;
  } catch {
    warning.hidden = false;
  }
}

function showDraft() {
  const answers = storedAnswers();
  for (const box of boxes) {
    const text = answers[box.dataset.question]?.[box.dataset.step];
    if (typeof text === "string" && text !== box.value && !unsaved.has(box)) box.value = text;
  }
}

showDraft();
storeDraft();
for (const event of ["storage", "focus", "pageshow"]) addEventListener(event, showDraft);
form.addEventListener("input", (event) => {
  unsaved.add(event.target);
  storeDraft();
});
form.addEventListener("submit", (event) => event.preventDefault());

document.getElementById("save").addEventListener("click", () => {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([handIn()], { type: "application/json" }));
  link.download = `${form.dataset.file}.json`;
  link.click();
  say(`Saved as ${link.download}.`);
});

document.getElementById("copy").addEventListener("click", async () => {
  const text = document.getElementById("text");
  text.value = lines();
  text.hidden = false;
  text.select();
  try {
    await navigator.clipboard.writeText(text.value);
    say("Copied. Paste it into the form or message.");
  } catch {
    // A page opened from a phone's downloads may have no clipboard API.
    say(document.execCommand("copy") ? "Copied." : "Copy the text below.");
  }
});
