// Fills the boxes from photos of the student's sheet, and shows each picture above its box.
const card = document.getElementById("photo-filling");
const chooser = card.querySelector("input");
const report = card.querySelector("[role=status]");
const form = document.getElementById("sheet");
const storageKey = `steelmark photos ${form.dataset.key}`;
const BUSY = 429, RETRY = 3000, TRIES = 20;
const pictures = new Map(); // by box name

function say(words, isTrouble = false) {
  const line = Object.assign(document.createElement("p"), { textContent: words });
  line.classList.toggle("trouble", isTrouble);
  return report.appendChild(line);
}

function setText(box, text) {
  box.value = text;
  box.dispatchEvent(new Event("input"));
}

function showPicture(box, picture) {
  const holder = Object.assign(document.createElement("div"), { className: "handwriting" });
  holder.append(Object.assign(new Image(), { src: picture, alt: "Your handwriting for this box" }));
  const entry = box.closest(".entry");
  entry.parentElement.querySelector(".handwriting")?.remove();
  entry.before(holder);
  pictures.set(box.name, picture);
  return holder;
}

function fill(box, { picture, text }) {
  const holder = showPicture(box, picture), before = box.value;
  if (!text || text === before) return;
  setText(box, text);
  if (!before) return;
  const button = Object.assign(document.createElement("button"), { type: "button", className: "quiet" });
  button.textContent = `Put back “${before}”`;
  button.addEventListener("click", () => {
    setText(box, before);
    button.remove();
  });
  holder.append(button);
}

// The browser does not send the form until this is ticked.
function askForCheck() {
  const check = document.getElementById("photo-check");
  check.hidden = false;
  Object.assign(check.querySelector("input"), { required: true, checked: false });
}

async function read(file) {
  if (file.size > Number(form.dataset.mb) * 2 ** 20) return { fault: `It is over ${form.dataset.mb} MB.` };
  const body = new FormData();
  body.set("sheet", form.elements.sheet.value);
  body.set("photo", file);
  for (let tries = 0; tries < TRIES; tries++) {
    const reply = await fetch(card.dataset.read, { method: "POST", body }).catch(() => null);
    if (!reply) return { fault: "The connection failed. Choose it again." };
    if (reply.ok) return reply.json();
    if (reply.status !== BUSY) {
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      return { fault: page.querySelector("main .statement")?.textContent || "It could not be read." };
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY * (1 + Math.random())));
  }
  return { fault: "The server is busy. Try again soon, or type your answers." };
}

chooser.addEventListener("change", async () => {
  const files = [...chooser.files];
  chooser.disabled = true;
  report.replaceChildren();
  for (const file of files) {
    const line = say(`Reading ${file.name}…`);
    const { boxes = {}, pages = [], fault } = await read(file);
    line.remove();
    for (const [name, found] of Object.entries(boxes)) fill(form.elements.namedItem(name), found);
    if (pages.length) say(`Page ${pages.join(", ")} was read.`);
    if (Object.keys(boxes).length) askForCheck();
    if (fault) say(`${file.name}: ${fault}`, true);
  }
  if (pictures.size) {
    const all = form.querySelectorAll("[data-answer]").length;
    say(`${pictures.size} of ${all} boxes now show your handwriting. Check each one, and correct it if it was misread. Type any that are empty.`);
  }
  try {
    sessionStorage.setItem(storageKey, JSON.stringify([...pictures]));
  } catch {
    // The pictures then last only until the page is loaded again.
  }
  Object.assign(chooser, { value: "", disabled: false });
});

try {
  for (const [name, picture] of JSON.parse(sessionStorage.getItem(storageKey)) || []) {
    showPicture(form.elements.namedItem(name), picture);
  }
} catch {
  // Storage is switched off in this browser.
}
if (pictures.size) askForCheck();
card.hidden = false;
