"""Every route, in every state of an assignment: no fault, and no message meant for a terminal."""

import html
import itertools
import re
import shutil

import pytest
from jinja2 import FileSystemBytecodeCache
from support import assignment, hand_in, key_of, keys, write
from web import Web, paths

import steelmark
from steelmark.cli import main
from steelmark.storage.store import Store
from steelmark.web import errors, jobs
from steelmark.workflows.corrections import regrading
from steelmark.workflows.delivery.releasing import release
from steelmark.workflows.papers.paper_sets import make_paper
from steelmark.workflows.records import queries

STATES = ("new", "issued", "handed in", "marked", "released", "regraded", "student added late")
# What to put in each part of an address. A part that is not listed gets "1".
VALUES = {
    "name": ["class"],
    "file": ["A01", "A02", "A03", "A04"],
    "kind": ["assignment", "sheets", "links", "feedback"],
    "path": ["results/report.html", "results/gradebook.csv", "results/feedback/A01.html"],
    "problem": ["bolted-lap-joint"],
    "topic": ["bolts"],
    "question": ["Q1"],
    "step": ["n"],
}
PAPER_VALUES = {"name": ["quiz"], "file": ["paper-A.pdf"], "part": ["heading", "questions"]}
PAPER = 'title = "Quiz"\nmarks = 2\nminutes = 30\nsets = 1\n'
PAPER += '[[question]]\nmarks = 2\ntopics = ["welds"]\n'
# These take the assignment away, or open another course, so they come last.
LAST = ("lecturer.next_course", "lecturer.remove_item")
TERMINAL_WORDS = re.compile(
    rf"\bsteelmark ({'|'.join(main.list_commands(None))})\b(?! (each|the|your|in) )"  # a command
    r"|(?<![\w-])--[a-z]+"  # an option
    r"|\b(?:assignment|course|blueprint)\.toml|\b(?:issued|results|links|release)\.json"
    r"|\b(?:overrides|roster|viva-marks)\.csv|\.jsonl|\b(?:submissions|results|sheets)/\w"
    r"|\b(?:handed_in|key_seen|instead_of|time_zone|unsafe_share|one_of|class_test|scan_\w+)\b"
    r"|\[\[\w+\]\]|'(?:due|penalty|solutions|seed|marks|copied|answer)'"
)


def enter(state, folder):
    """Takes the folder to `state` from the one before."""
    store = Store(folder)
    if state == "new":
        assignment(folder)
    elif state == "issued":
        steelmark.generate(folder, pdf=False)
        paths(folder)
    elif state == "handed in":
        form = {f"Q1.{step}": str(v) for step, v in key_of(keys(folder)["A01"]["Q1"]).items()}
        form |= {"sheet": store.issued().sheets[0].code, "Q1.n": "many"}
        reply = Web(folder).visitor().post(f"{paths(folder)['A01']}/hand-in", data=form)
        assert reply.status_code == 303
        hand_in(folder, "A02")
        hand_in(folder, "A02", "A02-again.json", {"n": 99})
        write(folder / "submissions" / "stranger.txt", "Q1\nn = 4")
    elif state == "marked":
        steelmark.grade(folder)
    elif state == "released":
        release(folder)
        queries.ask(store, store.issued(), store.issued().students[0], "Q1", "n", "Why?")
    elif state == "regraded":
        write(store.assignment_file, store.assignment_file.read_text("utf-8") + "marks = 20\n")
        with regrading.regrade(folder) as change:
            change.apply()
    else:
        paper = folder.parent / "papers" / "quiz"
        make_paper(write(paper / "blueprint.toml", PAPER), paper)
        roster = folder / "roster.csv"
        write(roster, roster.read_text("utf-8") + "A04,Late Comer\n")
        steelmark.generate(folder, pdf=False)
        paths(folder)


@pytest.fixture(scope="module")
def courses(tmp_path_factory):
    """A course folder in each state."""
    root, copies = tmp_path_factory.mktemp("states"), {}
    for number, state in enumerate(STATES):
        enter(state, root / "course" / "class")
        copies[state] = shutil.copytree(root / "course", root / str(number) / "course")
    return copies


def requests(web, folder):
    """Each method and address. Every form is sent empty, after all pages have been read."""
    values = dict(VALUES)
    if Store(folder).issued_file.exists():
        values["token"] = [link.removeprefix("/s/") for link in paths(folder).values()]
        values["sheet"] = [Store(folder).issued().sheets[0].code]
    rules = sorted(web.app.url_map.iter_rules(), key=lambda rule: rule.endpoint in LAST)
    for method in ("GET", "POST"):
        for rule in (rule for rule in rules if method in rule.methods):
            names = sorted(rule.arguments)
            own = values | (PAPER_VALUES if "/papers/" in rule.rule else {})
            choices = re.findall(r"<any\((.*?)\):(\w+)>", rule.rule)
            own |= {name: listed.split(", ") for listed, name in choices}
            for chosen in itertools.product(*(own.get(name, ["1"]) for name in names)):
                yield method, rule.build(dict(zip(names, chosen, strict=True)))[1]


def words_of(page):
    return html.unescape(re.sub(r"(?s)<(script|style)\b.*?</\1>|<[^>]*>", " ", page))


@pytest.mark.xdist_group("every-route")
@pytest.mark.parametrize("state", STATES)
def test_no_route_fails_or_speaks_of_the_terminal(courses, state, monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)
    root = courses[state]
    web, faults, pages = Web(root), [], 0
    # Compiling the templates for each state would take most of the time.
    web.app.jinja_env.bytecode_cache = FileSystemBytecodeCache(str(root.parents[1]))
    client = web.lecturer()
    for method, address in requests(web, root / "class"):
        with client.open(address, method=method, follow_redirects=True) as reply:
            words = words_of(reply.text) if reply.mimetype == "text/html" else ""
            pages += reply.status_code == 200
            if reply.status_code >= 500 or errors.FAULT in words:
                faults.append(f"{method} {address}: {reply.status_code}")
            if found := TERMINAL_WORDS.search(words) or re.search(re.escape(str(root)), words):
                near = " ".join(words[max(found.start() - 80, 0) : found.end() + 80].split())
                faults.append(f"{method} {address}: {near}")
    assert not faults, "\n".join(faults)
    assert pages > 20
