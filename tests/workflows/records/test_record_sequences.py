"""Hand-ins, decisions, releases and roster edits in random order, against `record_model`.

No receipted answer is lost, every output shows one total, and no key goes to a student whose
numbers can still be handed in. Set DEPTH=20 for twenty times as many sequences.
"""

import csv
import email.policy
import io
import itertools
import os
import random
import re
import shutil
import sys
import tempfile
import zipfile
from datetime import datetime, timedelta, timezone
from html import unescape
from pathlib import Path
from unittest import mock

import openpyxl
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule
from intake import form, zipped
from outgoing import pdf_text
from record_model import (
    PERCENT_A_DAY,
    QUESTIONS,
    Arrival,
    Attempt,
    ModelClass,
    ModelSheet,
    ModelStudent,
)
from support import assignment, key_of, keys, read_json, results, run, write
from web import Web, paths

import steelmark
from steelmark import clock
from steelmark.workflows.delivery.sending import outbox
from steelmark_grader.roster.addresses import Mailbox

DEPTH = int(os.environ.get("DEPTH", "1"))
INDIA = timezone(timedelta(hours=5, minutes=30))
START = datetime(2040, 3, 13, 9, tzinfo=INDIA)
NAMES = ("Asha Rao", "Imran Khan", "Meena Das", "Ravi Nair", "Joseph Paul")
PHOTO = b"\xff\xd8\xff\xe0" + bytes(200)
FILES = "/lecturer/assignments/class"
KEY = "⌈"  # in the working for the number of bolts, and nowhere else

PAGE_ROUTES = ("boxes", "boxes and photo", "photo", "answer file", "emptied boxes")
FILE_ROUTES = ("form", "by hand", "zip", "named", "copy", "correction")
LECTURER_OUTPUTS = ("grade", "gradebook", "canvas")
STUDENT_OUTPUTS = ("zip", "pdf", "moodle", "mail")
QUESTION_SETS = (QUESTIONS, QUESTIONS[:1], QUESTIONS[1:])
ROSTER_EDITS = ("add", "correct", "withdraw", "restore")
TERMS = ("late work", "deadline", "none")
anyone = st.integers(0, 11)
some_questions = st.sampled_from(QUESTION_SETS)


def done(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.output


def text_of(name, data):
    if name.endswith(".pdf"):
        return pdf_text(data)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", data.decode())).split())


def column(data, key, value):
    rows = csv.DictReader(io.StringIO(data.decode("utf-8-sig")))
    return {row[key]: float(row[value]) for row in rows if row[key] and row[value]}


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


class MailCatcher:
    """Stands in for the connection to a mail server."""

    def __init__(self):
        self.pdfs = {}

    def address(self, sender, to):
        pass

    def hand_over(self, mail):
        attached = email.message_from_bytes(mail, policy=email.policy.default).iter_attachments()
        self.pdfs |= {one.get_filename(): one.get_content() for one in attached}

    def retrying(self, attempt):
        attempt()

    def close(self):
        pass


class AssignmentMachine(RuleBasedStateMachine):
    """Does each thing to a real folder and to the model. A01 and A02 may be a group."""

    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.folder, self.model = self.root / "class", ModelClass(START)
        self.serial, self.form_rows, self.receipts = itertools.count(101), [], []
        self.clock = mock.patch.object(clock, "now", lambda: self.model.now)
        self.clock.start()
        self.web = None

    @initialize(terms=st.sampled_from(TERMS), has_group=st.booleans())
    def issue(self, terms, has_group):
        top = 'seed = 1\ntime_zone = "+05:30"'
        assignment(self.folder, ["bolted-lap-joint"] * 2, top=top)
        self.group = NAMES[:2] if has_group else ()
        self.model.everyone = [ModelStudent(f"A0{n + 1}", NAMES[n], None) for n in range(3)]
        self.generate()
        if terms != "none":
            self.model.due = START + timedelta(hours=20)
            self.model.takes_late_work = terms == "late work"
            penalty = [f"--penalty={PERCENT_A_DAY}% a day"] * self.model.takes_late_work
            done("override", self.folder, "all", "--due", self.model.due.isoformat(), *penalty)
        self.restart()
        self.hand_in_on_page(0, "boxes", QUESTIONS)
        done("grade", self.folder)

    def teardown(self):
        try:
            if self.web and not sys.exception():  # or it would hide the first failure
                self.check_receipts()
                self.lecturer_looks("grade")
        finally:
            self.stop_server()
            self.clock.stop()
            shutil.rmtree(self.root)

    def pick(self, number, among=None):
        """Also lets a minute pass, so that no two events have one time."""
        self.model.now += timedelta(minutes=1)
        among = self.model.students if among is None else among
        return among[number % len(among)] if among else None

    def generate(self):
        rows = (
            f"{one.roll},{one.name},{self.email(one)},{'G1' * (one.name in self.group)}\n"
            for one in self.model.everyone
        )
        write(self.folder / "roster.csv", "roll,name,email,group\n" + "".join(rows))
        steelmark.generate(self.folder, pdf=False)
        self.read_sheets()

    def read_sheets(self, renewed=()):
        """Only newcomers and the `renewed` may have a sheet that the model does not know."""
        issued = read_json(self.folder / "issued.json")["sheets"]
        codes = {r: s["code"] for s in issued if not s.get("replaced_by") for r in s["rolls"]}
        sheets = {one.sheet.code: one.sheet for one in self.model.everyone if one.sheet}
        for one in self.model.students:
            code = codes[one.roll]
            assert one.sheet is None or (code != one.sheet.code) == (one in renewed)
            one.sheet = sheets.setdefault(code, ModelSheet(code))
            one.link = one.link or paths(self.folder)[one.roll]  # it must never change
        self.keys = keys(self.folder)

    def email(self, student):
        return f"{student.name.split()[0].lower()}@example.edu"

    def new_attempts(self, questions):
        return {q: Attempt(n := next(self.serial), n % 3 == 0) for q in questions}

    def typed(self, student, question, attempt):
        right = {k: f"{v:.4g}" for k, v in key_of(self.keys[student.roll][question]).items()}
        if not attempt:
            return dict.fromkeys(right, "")
        return right | {"n": str(attempt.bolts)} | ({"d_0": ""} if attempt.omits_hole else {})

    def lines(self, student, attempts):
        lines = [f"Roll: {student.roll}", f"Sheet: {student.sheet.code}"]
        for question, attempt in attempts.items():
            typed = self.typed(student, question, attempt)
            lines += [question, *(f"{step} = {text}" for step, text in typed.items() if text)]
        return "\n".join(lines)

    def table_with_units(self, student, attempts):
        rows = ["roll,question,step,answer,unit"]
        for question, attempt in attempts.items():
            typed = self.typed(student, question, attempt)
            cells = {step: f"{text}," for step, text in typed.items()}
            cells["V_dsb"] = f"{float(typed['V_dsb']) * 1000:.0f},N"
            cells["V_dpb"] = f"{typed['V_dpb']} kN,KN"
            cells["k_b"] = f"{typed['k_b']},-"
            rows += [f"{student.roll},{question},{step},{cell}" for step, cell in cells.items()]
        return "\n".join(rows).encode()

    # Hand-ins

    @rule(who=anyone, route=st.sampled_from(PAGE_ROUTES), questions=some_questions)
    def hand_in_on_page(self, who, route, questions):
        student, client = self.pick(who), self.web.visitor()
        sheet, link = student.sheet, student.link
        fields = re.findall(
            r'<input [^>]*?name="([^"]+)"[^>]*? value="([^"]*)"', client.get(link).text
        )
        data = {name: unescape(value) for name, value in fields}
        is_open = self.model.can_hand_in(student)
        in_boxes = self.new_attempts(questions) if route.startswith("boxes") else {}
        if route == "emptied boxes" and is_open:
            in_boxes = dict.fromkeys(questions)
        for question, attempt in in_boxes.items():
            data |= {
                f"{question}.{k}": v for k, v in self.typed(student, question, attempt).items()
            }
        in_file = self.new_attempts(questions) if route == "answer file" else {}
        files = {"working.jpg": PHOTO} if route.endswith("photo") else {}
        files |= {"answers.csv": self.table_with_units(student, in_file)} if in_file else {}
        data["files"] = [(io.BytesIO(content), name) for name, content in files.items()]
        if not is_open:  # the boxes are disabled, so only an old tab could send them
            data = {k: v for k, v in data.items() if "." not in k}
        reply = client.post(f"{link}/hand-in", data=data)
        if not is_open:
            assert reply.status_code == 403
            return
        sheet.on_screen |= in_boxes
        sent = {q: a for q, a in sheet.on_screen.items() if a or sheet.sent_on_page.get(q)}
        assert reply.status_code == (303 if sent or files else 422)
        sheet.arrivals += [Arrival("page", one, self.model.now) for one in (sent, in_file) if one]
        sheet.on_screen |= in_file
        sheet.sent_on_page |= sent | in_file
        if reply.status_code == 303:
            self.receipts.append((sheet, student, reply.location, sent | in_file, list(files)))

    @rule(who=anyone, route=st.sampled_from(FILE_ROUTES), questions=some_questions)
    def hand_in_a_file(self, who, route, questions):
        student = self.pick(who)
        sheet, attempts = student.sheet, self.new_attempts(questions)
        if route == "copy":
            whole = (
                a for a in sheet.arrivals if a.route != "correction" and all(a.attempts.values())
            )
            attempts = next((one.attempts for one in whole), attempts)
        text, name = self.lines(student, attempts), f"file-{next(self.serial)}.txt"
        if route == "form":
            in_london = f"{self.model.now.astimezone(timezone(timedelta())):%d-%b-%Y %H:%M:%S} GMT"
            self.form_rows.insert(0, (in_london, self.email(student), student.roll, text))
            (self.folder / "submissions" / "form.csv").write_bytes(form(*self.form_rows))
            if not sheet.is_key_shown:
                sheet.arrivals.append(Arrival("form", attempts, self.model.now))
        elif route == "by hand":
            path = write(self.folder / "submissions" / name, text)
            sheet.arrivals.append(Arrival(route, attempts, file=path))
        else:
            path = self.root / (f"{name}.zip" if route == "zip" else name)
            path.write_bytes(zipped({name: text}) if route == "zip" else text.encode())
            done("grade", self.folder, path, *["--correction"] * (route == "correction"))
            path.unlink()
            (copy,) = (self.folder / "submissions").rglob(path.name)
            route = route if route == "correction" else "added"
            sheet.arrivals.append(Arrival(route, attempts, file=copy))

    @rule(who=anyone, which=anyone)
    def delete_a_file(self, who, which):
        arrivals = self.pick(who).sheet.arrivals
        if arrival := self.pick(which, [one for one in arrivals if one.file]):
            arrival.file.unlink()
            arrivals.remove(arrival)

    # The lecturer's decisions

    @rule(who=anyone, question=st.sampled_from(QUESTIONS), marks=st.sampled_from([0.5, 1]))
    def override_a_step(self, who, question, marks):
        student = self.pick(who)
        if attempt := student.sheet.attempts().get(question):
            self.lecturer_looks("gradebook")
            options = ("--marks", marks, "--reason", "Seen on paper")
            done("override", self.folder, student.roll, question, "n", *options)
            student.sheet.overrides[question] = attempt, marks

    @rule(who=anyone, percent=st.sampled_from([0, 20]))
    def set_or_remove_a_penalty(self, who, percent):
        student = self.pick(who)
        if student.penalty is None:
            done("override", self.folder, student.roll, f"--penalty={percent}%", "--reason=Agreed")
        else:
            done("override", self.folder, student.roll, "--remove", "--only", "penalty")
            percent = None
        for one in self.model.everyone:
            one.penalty = percent if one.sheet is student.sheet else one.penalty

    @rule(who=anyone)
    def extend(self, who):
        student, due = self.pick(who), self.model.now + timedelta(hours=30)
        old = student.sheet
        team = [one for one in self.model.everyone if one.sheet is old]
        done("override", self.folder, student.roll, "--due", due.isoformat())
        self.read_sheets(team if old.is_key_shown else ())
        student.sheet.is_released = old.is_released
        for one in team:  # a withdrawn member comes back to the group's present sheet
            one.extension, one.sheet = due, student.sheet

    @rule()
    def move_the_deadline(self):
        self.pick(0)
        due = self.model.now + timedelta(hours=20)
        result = run("override", self.folder, "all", "--due", due.isoformat())
        is_refused = any(one.sheet.is_key_shown for one in self.model.students)
        assert bool(result.exit_code) == is_refused, result.output
        self.model.due = self.model.due if is_refused else due

    @rule(is_taken_back=st.sampled_from([False, False, True]))
    def release(self, is_taken_back):
        self.pick(0)
        done("release", self.folder, *["--withdraw"] * is_taken_back)
        in_class = [one.sheet for one in self.model.students]
        for sheet in (one.sheet for one in self.model.everyone):
            sheet.is_released = not is_taken_back and sheet in in_class
            sheet.is_closed_by_sending &= not is_taken_back
        if not is_taken_back:
            self.student_looks(0)

    # The roster, the clock and the server

    @rule(who=anyone, edit=st.sampled_from(ROSTER_EDITS))
    def edit_the_roster(self, who, edit):
        student, everyone = self.pick(who), self.model.everyone
        if edit == "add" and len(everyone) < len(NAMES):
            everyone.append(ModelStudent(f"A0{len(everyone) + 1}", NAMES[len(everyone)], None))
        elif edit == "correct":
            student.roll = f"B{next(self.serial)}"
        elif out := self.pick(who, [one for one in everyone if one.is_withdrawn]):
            done("withdraw", self.folder, out.roll, "--undo")
            out.is_withdrawn = False
        elif edit == "withdraw":
            done("withdraw", self.folder, student.roll)
            student.is_withdrawn = True
            assert self.web.visitor().get(student.link).status_code in (403, 404)
        self.generate()

    @rule(hours=st.sampled_from([25, 50]))
    def wait(self, hours):
        self.model.now += timedelta(hours=hours)

    @rule()
    def restart(self):
        self.stop_server()
        self.web = Web(self.folder)
        self.check_receipts()

    def stop_server(self):
        if self.web:
            self.web.site.folder("class").drafts.close()

    # Outputs

    def check_receipts(self):
        kept = "".join(
            path.read_text(encoding="utf-8")
            for path in (self.folder / "submissions" / "web").rglob("0*")
            if path.suffix != ".jpg"
        )
        for sheet, student, address, attempts, files in self.receipts:
            bolts = [str(one.bolts) for one in attempts.values() if one]
            assert all(re.search(rf'[",]{number}[",]', kept) for number in bolts)
            if sheet is student.sheet and not student.is_withdrawn:
                page = text_of("receipt", self.web.visitor().get(address).data)
                assert all(word in page for word in [*bolts, *files])

    def check_feedback(self, student, text, goes_to_student=True):
        if student.sheet.attempts():
            assert f" {self.model.total(student):g} out of 26" in text
            is_held = self.model.is_key_held(student)
            assert (KEY in text, "are held back" in text) == (not is_held, is_held), student.roll
            student.sheet.is_key_shown |= goes_to_student and KEY in text
        else:
            assert KEY not in text and "out of 26" not in text

    @rule(who=anyone)
    def student_looks(self, who):
        student = self.pick(who)
        reply = self.web.visitor().get(f"{student.link}/feedback")
        is_shown = student.sheet.is_released and not self.model.is_key_held(student)
        assert reply.status_code == (200 if is_shown else 403)
        if is_shown:
            self.check_feedback(student, text_of("page", reply.data))

    @rule(output=st.sampled_from(LECTURER_OUTPUTS))
    def lecturer_looks(self, output):
        totals, out = self.model.totals(), self.folder / "results"
        if output == "gradebook":
            with self.web.lecturer().get(f"{FILES}/files/results/gradebook.csv") as reply:
                assert column(reply.data, "roll", "marks") == totals
        elif output == "canvas" and totals:
            rows = "".join(
                f"{s.name},{n},{s.roll},,,\n" for n, s in enumerate(self.model.students, 1)
            )
            head = "Student,ID,SIS User ID,SIS Login ID,Section,Test (1)\nPoints Possible,,,,,26\n"
            done("marks", self.folder, "--to", "canvas", write(self.root / "c.csv", head + rows))
            assert (
                column((out / "canvas-grades.csv").read_bytes(), "SIS User ID", "Test (1)")
                == totals
            )
        else:
            done("grade", self.folder)
            self.check_results(totals, out)

    def check_results(self, totals, out):
        stored = results(self.folder)[0]
        assert stored.keys() == {one.roll for one in self.model.students}
        for student in self.model.students:
            steps = {q["id"]: q["steps"][-1]["typed"] for q in stored[student.roll]["questions"]}
            marked = {question: int(typed) for question, typed in steps.items() if typed}
            assert marked == {q: one.bolts for q, one in student.sheet.attempts().items()}
            page = out / "feedback" / f"{student.roll}.html"
            self.check_feedback(student, text_of(page.name, page.read_bytes()), False)
        assert {roll: one["marks"] for roll, one in stored.items() if one["submitted"]} == totals
        assert column((out / "gradebook.csv").read_bytes(), "roll", "marks") == totals
        head, *rows = openpyxl.load_workbook(out / "gradebook.xlsx")["All"].values
        assert {r[0]: m for r in rows if (m := r[head.index("marks")]) is not None} == totals

    @rule(output=st.sampled_from(STUDENT_OUTPUTS))
    def send_feedback(self, output):
        self.pick(0)
        if not self.model.totals():
            return
        files = getattr(self, f"_{output}_feedback")()
        if files:  # mail that has all gone before closes nothing
            self.model.close_by_sending()
        owners = []
        for name, data in files.items():
            (student,) = [s for s in self.model.students if s.roll in name or s.name in name]
            self.check_feedback(student, text_of(name, data))
            owners.append(student.roll)
        assert output == "mail" or self.model.totals().keys() <= set(owners)

    def _zip_feedback(self):
        with self.web.lecturer().get(f"{FILES}/feedback.zip") as reply:
            return unzipped(reply.data)

    def _pdf_feedback(self):
        done("marks", self.folder, "--to", "pdf")
        return {p.name: p.read_bytes() for p in self.folder.glob("results/feedback/*.pdf")}

    def _moodle_feedback(self):
        students, out = self.model.students, self.folder / "results"
        head = "Identifier,Full name,Email address,Grade,Maximum Grade,Last modified (grade)\n"
        rows = (
            f"Participant {n},{s.name},{self.email(s)},,26,-\n" for n, s in enumerate(students, 1)
        )
        done(
            "marks", self.folder, "--to", "moodle", write(self.root / "m.csv", head + "".join(rows))
        )
        grades = column((out / "moodle-grades.csv").read_bytes(), "Full name", "Grade")
        assert {s.roll: grades[s.name] for s in students if s.name in grades} == self.model.totals()
        return unzipped((out / "moodle-feedback.zip").read_bytes())

    def _mail_feedback(self):
        with outbox(self.folder, "feedback") as box:
            delivery = box.send(Mailbox("Lecturer", "l@example.edu"), catcher := MailCatcher())
        assert not delivery.stopped
        assert {*delivery.sent, *box.already_sent} == self.model.totals().keys()
        return catcher.pdfs


TestAnySequence = AssignmentMachine.TestCase
TestAnySequence.settings = settings(
    max_examples=6 * DEPTH,
    stateful_step_count=30,
    phases=[Phase.generate],  # shortening a failure would take many minutes
    suppress_health_check=list(HealthCheck),
)


@pytest.mark.parametrize("seed", range(3 * DEPTH))
def test_every_action_once_in_a_shuffled_order(seed):
    """Hypothesis repeats a few actions in each sequence, so a short run of it misses some."""
    draw = random.Random(seed)

    def who():
        return draw.randrange(12)

    steps = [
        *(("hand_in_on_page", who(), r, draw.choice(QUESTION_SETS)) for r in PAGE_ROUTES * 2),
        *(("hand_in_a_file", who(), r, draw.choice(QUESTION_SETS)) for r in FILE_ROUTES),
        *(("override_a_step", who(), question, 0.5) for question in QUESTIONS),
        *(("edit_the_roster", who(), edit) for edit in ROSTER_EDITS),
        *(("lecturer_looks", output) for output in LECTURER_OUTPUTS),
        *(("release", is_taken_back) for is_taken_back in (False, True)),
        *((name, who()) for name in ("extend", "student_looks") * 2),
        *(("set_or_remove_a_penalty", who(), percent) for percent in (0, 20)),
        *[("delete_a_file", who(), who()), ("wait", 25), ("wait", 50)],
        *[("move_the_deadline",), ("restart",)],
    ]
    draw.shuffle(steps)
    for output in STUDENT_OUTPUTS:  # mostly late, since they close hand-ins
        steps.insert(draw.randrange(len(steps) // 3, len(steps) + 1), ("send_feedback", output))
    machine = AssignmentMachine()
    try:
        for name, *arguments in [("issue", TERMS[seed % 3], seed % 2 == 1), *steps]:
            print(name, *arguments)  # shown if it fails
            getattr(machine, name)(*arguments)
    finally:
        machine.teardown()
