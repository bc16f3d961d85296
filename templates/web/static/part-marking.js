// Marks one part across the class, an answer at a time, from the keyboard.
import { DecisionQueue } from "./decision-queue.js";

const root = document.getElementById("part-marking");
const answers = [...root.querySelectorAll(".part-answer")];
const byId = new Map(answers.map((answer) => [answer.dataset.id, answer]));
const chooser = document.getElementById("choose-answer");
const history = []; // for undo: an answer, and its mark before a change
const given = new Map(answers.map((answer) => [answer, markOf(answer)]));
const TYPING_PAUSE = 1200;
let current;

const queue = new DecisionQueue(root, (reply, sent) => {
  for (const id of sent.keys()) {
    const answer = byId.get(id);
    if (answer && !queue.has(id)) showRefusal(answer, reply.refused[id] || faultIn(answer));
  }
  count();
});

function ticks(answer) {
  return [...answer.querySelectorAll("[name=point]")];
}

function markOf(answer) {
  const ticked = ticks(answer).filter((box) => box.checked).map((box) => Number(box.value));
  return { marks: answer.elements.marks.value.trim(), ticked, comment: answer.elements.comment.value };
}

function showMark(answer, { marks, ticked, comment }) {
  answer.elements.marks.value = marks;
  answer.elements.comment.value = comment;
  for (const box of ticks(answer)) box.checked = ticked.includes(Number(box.value));
}

function showRefusal(answer, words) {
  answer.querySelector(".trouble").textContent = words && `Not saved. ${words}`;
}

const isRefused = (answer) => Boolean(answer.querySelector(".trouble").textContent);
const isMarked = (answer) => given.get(answer).marks !== "" && !isRefused(answer);
const marksInWords = (marks) => (marks ? `${marks} ${marks === "1" ? "mark" : "marks"}` : "not marked");

function count() {
  const done = answers.filter(isMarked).length, refused = answers.filter(isRefused).length;
  document.getElementById("count").textContent =
    `${done} of ${answers.length} marked` + (refused ? `, ${refused} not saved` : "");
  document.getElementById("all-marked").hidden = done < answers.length;
  for (const [index, answer] of answers.entries()) {
    const state = isRefused(answer) ? "not saved" : marksInWords(given.get(answer).marks);
    chooser.options[index].textContent = `${answer.dataset.label}: ${state}`;
  }
}

// Marks outside the part's range are refused here, so that the lecturer is told before moving on.
function faultIn(answer) {
  const { marks, comment } = markOf(answer);
  if (!marks && comment) return "Give its marks too, or clear the comment.";
  const number = Number(marks.replace(",", "."));
  return number >= 0 && number <= Number(answer.dataset.worth)
    ? "" : `Give a number from 0 to ${answer.dataset.worth}.`;
}

function save(answer, { pause, isUndo } = {}) {
  const mark = markOf(answer), fault = faultIn(answer);
  const isSameTyping = pause && history.at(-1)?.answer === answer && history.at(-1).isTyped;
  showRefusal(answer, fault);
  if (fault && isSameTyping) {
    // The "1" on the way to a refused "12" must not stay as the mark.
    given.set(answer, history.pop().before);
    queue.put(answer.dataset.id, given.get(answer), pause);
  }
  if (!fault && JSON.stringify(mark) !== JSON.stringify(given.get(answer))) {
    if (!isUndo && !isSameTyping) history.push({ answer, before: given.get(answer), isTyped: Boolean(pause) });
    given.set(answer, mark);
    queue.put(answer.dataset.id, mark, pause);
  }
  count();
}

function addUpTicks(answer) {
  const sum = ticks(answer).reduce((all, box) => all + box.checked * Number(box.dataset.marks), 0);
  answer.elements.marks.value = Number(sum.toFixed(2));
  save(answer);
}

function giveAllOrNothing(isAll) {
  for (const box of ticks(current)) box.checked = isAll;
  current.elements.marks.value = isAll ? current.dataset.worth : 0;
  save(current);
}

async function loadWork(answer) {
  const work = answer?.querySelector(".work");
  if (!work || work.dataset.isLoaded) return;
  work.dataset.isLoaded = "yes";
  const reply = await fetch(work.dataset.work).catch(() => null);
  if (reply?.ok) work.innerHTML = await reply.text();
  else {
    work.textContent = "The work could not be shown. Go to another answer and come back.";
    delete work.dataset.isLoaded;
  }
}

function focusStart() {
  const field = ticks(current).length ? current : current.elements.marks;
  field.focus({ preventScroll: true });
  field.select?.();
}

function show(answer) {
  if (!answer) return;
  if (current) current.hidden = true;
  if (history.length) history.at(-1).isTyped = false;
  (current = answer).hidden = false;
  chooser.selectedIndex = answers.indexOf(answer);
  if (root.getBoundingClientRect().top < 0) root.scrollIntoView();
  focusStart();
  loadWork(answer).then(() => loadWork(nextUnmarked()));
}

const neighbour = (step) => answers[answers.indexOf(current) + step];

function nextUnmarked() {
  const place = answers.indexOf(current);
  return [...answers.slice(place + 1), ...answers.slice(0, place)].find((answer) => !isMarked(answer));
}

function finishAnswer() {
  if (faultIn(current)) return current.elements.marks.select();
  if (!current.elements.marks.value.trim()) {
    current.querySelector(".trouble").textContent = "Give its marks first. For no marks, press 0.";
    return;
  }
  show(nextUnmarked() || neighbour(1));
}

function undo() {
  const last = history.pop();
  if (!last) return;
  showMark(last.answer, last.before);
  save(last.answer, { isUndo: true });
  show(last.answer);
}

function turnPictures() {
  const work = current.querySelector(".work");
  work.dataset.turns = (Number(work.dataset.turns || 0) + 1) % 4;
}

const COMMANDS = {
  next: () => show(neighbour(1)),
  previous: () => show(neighbour(-1)),
  full: () => giveAllOrNothing(true),
  none: () => giveAllOrNothing(false),
  marks: () => current.elements.marks.select(),
  comment: () => current.elements.comment.focus(),
  turn: turnPictures,
  undo,
};
const LETTERS = { n: "next", p: "previous", f: "full", m: "marks", c: "comment", r: "turn", u: "undo" };
const OUTSIDE_FIELDS = { ArrowRight: "next", ArrowLeft: "previous", 0: "none" };

function actionFor(event) {
  const field = event.target.name, key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  if (event.ctrlKey || event.metaKey) return key === "z" && field !== "comment" ? undo : null;
  if (event.altKey || event.target === chooser) return null;
  if (key === "Escape") return focusStart;
  if (key === "Enter") return event.target.closest("a, button, summary") ? null : finishAnswer;
  if (field === "comment") return null;
  if (LETTERS[key] || field === "marks") return COMMANDS[LETTERS[key]];
  const point = ticks(current)[key - 1];
  if (!point && !ticks(current).length && /^[\d.]$/.test(key)) return void current.elements.marks.select();
  return point ? () => point.click() : COMMANDS[OUTSIDE_FIELDS[key]];
}

document.addEventListener("keydown", (event) => {
  const action = actionFor(event);
  if (!action) return;
  event.preventDefault();
  if (!event.repeat) action();
});
root.addEventListener("input", ({ target }) => {
  if (target === chooser) show(answers[chooser.selectedIndex]);
  else if (target.name === "point") addUpTicks(target.form);
  else save(target.form, { pause: TYPING_PAUSE });
});
root.addEventListener("submit", (event) => {
  event.preventDefault();
  finishAnswer();
});
root.addEventListener("click", ({ target }) => {
  if (!target.dataset.command) return;
  COMMANDS[target.dataset.command]();
  focusStart();
});

for (const [id, mark] of queue.kept()) {
  if (byId.has(id)) {
    showMark(byId.get(id), mark);
    given.set(byId.get(id), mark);
  }
  queue.put(id, mark);
}
count();
show(answers.find((answer) => !isMarked(answer)) || answers[0]);
