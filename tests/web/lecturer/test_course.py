"""A course on the page: its class, its bin, its backups, and forms that come twice."""

import base64
import html
import io
import json
import re
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from browser import assert_accessible
from outgoing import pdf_text
from playwright.sync_api import expect
from support import assignment, hand_in, keys, results, write
from web import Web, live, paths

import steelmark
from steelmark.storage.store import Store
from steelmark.web import jobs
from steelmark.web.page_wording import for_page
from steelmark.workflows.course import backup, class_changes
from steelmark.workflows.course.class_list import class_of
from steelmark.workflows.course.course_folder import CourseFolder
from steelmark.workflows.delivery.link_cards import write_link_cards
from steelmark.workflows.papers.paper_sets import make_paper
from steelmark.workflows.records import links

ROSTER = "Roll No,Name,Sec\nA01,Asha Rao,A\nA02,Imran Khan,A\nB01,Meena Das,B\n"
NEW = {"title": "Bolts", "course": "", "instructions": "", "problem-0": "bolted-lap-joint"}


class Lecturer:
    """Sends forms, waits for their work, and gives the page that follows as plain text."""

    def __init__(self, root):
        self.root, self.web = root, Web(root)
        self.client = self.web.lecturer()

    def get(self, path):
        return html.unescape(self.client.get(f"/lecturer{path}").text)

    def post(self, path, **data):
        reply = self.client.post(f"/lecturer{path}", data=data, follow_redirects=True)
        assert reply.status_code < 500
        return html.unescape(reply.text)

    def preview(self, text):
        return self.post("/class/upload", roster=(io.BytesIO(text.encode()), "list.csv"))

    def upload(self, text, **choice):
        return self.post("/class/save", **hidden(self.preview(text)), **choice)

    def correct(self, student_id, **cells):
        path = f"/class/student?id={student_id}"
        return self.post(path, version=hidden(self.get(path))["version"], **cells)

    def restore(self, data):
        return self.post("/backup", backup=(io.BytesIO(data), "backup.zip"))


def hidden(page):
    return dict(reversed(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page)))


def names(folder):
    return {student.roll: student.name for student in Store(folder).issued().students}


def files_in(folder):
    found = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


@pytest.fixture(autouse=True)
def _wait_for_jobs(monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)


@pytest.fixture
def lecturer(tmp_path):
    """Two assignments with no course.toml: one for all with groups, and one for section A."""
    for name, roster in {
        "first": "roll,name,section,group\nA01,Asha Rao,A,g\nA02,Imran Khan,A,g\nB01,Meena Das,B,",
        "second": ROSTER.rpartition("B01")[0],
    }.items():
        write(assignment(tmp_path / name, top="") / "roster.csv", roster)
        steelmark.generate(tmp_path / name, pdf=False)
    return Lecturer(tmp_path)


def test_a_folder_of_assignments_opens_as_a_course_unchanged(lecturer):
    before = files_in(lecturer.root)
    assert "3 students</a> in sections A, B" in lecturer.get("/")
    assert re.search(r"Section A.*Imran Khan.*Section B.*Meena Das", lecturer.get("/class"), re.S)
    assert lecturer.get("/class.csv").splitlines()[1:3] == ["A01,Asha Rao,A", "A02,Imran Khan,A"]
    assert files_in(lecturer.root) == before


def test_changes_to_the_class_reach_assignments_links_and_cards(lecturer):
    first, second = lecturer.root / "first", lecturer.root / "second"
    link, numbers = paths(first)["B01"], keys(first)["B01"]
    write_link_cards(first, links.stored(Store(first)))
    hand_in(first, "B01")
    steelmark.grade(first)
    lecturer.post("/class/add", roll="A03", name="Ravi Nair", section="a")
    lecturer.post("/class/add", roll="B02", name="Tara Sen", section="B")
    lecturer.correct("B01", roll="B10", name="Mina Dass", section="B")
    assert list(names(first)) == ["A01", "A02", "B10", "A03", "B02"]
    assert list(names(second)) == ["A01", "A02", "A03"]
    assert keys(first)["B10"] == numbers and results(first)[0]["B10"]["marks"] == 13
    assert [student.group for student in Store(first).issued().students[:2]] == ["G", "G"]
    cards = pdf_text((first / "links.pdf").read_bytes())
    assert "Mina Dass" in cards and "Tara Sen" in cards and "Meena" not in cards

    lecturer.post("/class/presence", id="B01")
    assert "B10" not in results(first)[0] and lecturer.web.visitor().get(link).status_code == 404
    assert "Restore them" in lecturer.post("/class/add", roll="b10", name="Mina Dass")
    lecturer.post("/class/presence", id="B01", back="")
    assert results(first)[0]["B10"]["marks"] == 13 and "B10" not in names(second)
    assert lecturer.web.visitor().get(link).status_code == 200


def test_an_upload_is_previewed_and_one_missing_student_is_added(lecturer):
    before = files_in(lecturer.root)
    said = lecturer.preview("roll,name\nB02,Tara Sen\n")
    assert "would have 4 students" in said and "would have 1 student." in said
    assert "no row names the columns roll, name" in lecturer.preview("a,b\n1,2\n")
    assert files_in(lecturer.root) == before
    lecturer.upload("roll,name\nB02,Tara Sen\n")
    assert list(names(lecturer.root / "first")) == ["A01", "A02", "B01", "B02"]
    assert "has changed since that preview" in lecturer.post("/class/save", **hidden(said))
    assert "Nothing would change" in lecturer.preview(lecturer.get("/class.csv"))


def test_the_right_list_after_the_wrong_one_leaves_no_strangers(lecturer):
    first = lecturer.root / "first"
    lecturer.upload("roll,name\nC01,Tara Sen\nC02,Ravi Nair\n", replace="")
    assert list(names(first)) == list(names(lecturer.root / "second")) == ["C01", "C02"]
    assert sorted(path.stem for path in (first / "sheets").glob("*.html")) == ["C01", "C02"]
    lecturer.upload(ROSTER, replace="")
    assert list(names(first)) == ["A01", "A02", "B01"]


def test_students_who_exchange_numbers_keep_their_sheets_and_typed_marks(lecturer):
    first, table = lecturer.root / "first", lecturer.root / "test.csv"
    write(table, "no,roll,name,1\n,out of,,10\n1,A01,Asha Rao,3\n2,B01,Meena Das,9\n")
    write(lecturer.root / "course.toml", '[[assessment]]\nname = "T"\ntable = "test.csv"\n')
    numbers = keys(first)["B01"]
    lecturer.upload("roll,name\nB01,Asha Rao\nA02,Imran Khan\nA01,Meena Das\n", replace="")
    assert names(first)["A01"] == "Meena Das" and keys(first)["A01"] == numbers
    assert table.read_text(encoding="utf-8-sig").splitlines()[2:] == [
        "1,B01,Asha Rao,3",
        "2,A01,Meena Das,9",
    ]


def test_an_interrupted_change_says_so_and_resumes(lecturer, monkeypatch):
    def stop(*_):
        raise steelmark.SteelmarkError("Stopped.")

    with monkeypatch.context() as patch:
        patch.setattr(class_changes.issuing, "generate", stop)
        lecturer.correct("A02", roll="A20", name="I Kahn", section="A")
        lecturer.correct("A02", roll="A22", name="Imran K", section="A")
    restarted = Lecturer(lecturer.root)
    assert "has not reached" in restarted.get("/class")
    assert "has not reached" not in restarted.post("/class/update")
    assert Store(lecturer.root / "second").issued().by_id["A02"].roll == "A22"

    (lecturer.root / "second" / "sheets" / "A01.html").unlink()
    assert "Finish issuing" in restarted.get("/")


def test_a_course_file_and_its_shared_roster_keep_working(tmp_path):
    folder = assignment(tmp_path / "work" / "one", top='roster = "../../office.csv"')
    write(tmp_path / "office.csv", ROSTER)
    steelmark.generate(folder, pdf=False)
    text = 'title = "Steel"  # mine\nroster = "office.csv"\n'
    text += '[[assessment]]\nname = "One"\nassignment = "work/one"\n'
    path, lecturer = write(tmp_path / "course.toml", text), Lecturer(tmp_path)
    lecturer.correct("A02", roll="A20", name="I Kahn", section="B")
    assert names(folder)["A20"] == "I Kahn" and path.read_text(encoding="utf-8") == text
    assert steelmark.generate(folder, pdf=False)["new"] == []


def test_one_assignment_served_alone_has_a_class_page(issued):
    Lecturer(issued).post("/class/add", roll="A04", name="Tara Sen")
    assert list(names(issued)) == ["A01", "A02", "A03", "A04"]
    assert not (issued / "course.toml").exists()


def test_copy_rename_bin_and_restore(lecturer):
    first, at = lecturer.root / "first", "/manage/assignment/first"
    link, numbers = paths(first)["B01"], keys(first)
    listed = '[[assessment]]\nname = "One"\nassignment = "first"\n'
    write(lecturer.root / "course.toml", listed)
    lecturer.post(f"{at}/rename", title="Bolts")
    assert "Bolts" in (first / "sheets" / "A01.html").read_text(encoding="utf-8")
    assert "already has" in lecturer.post(f"{at}/copy", copy_title="bolts")
    assert "Type a title" in lecturer.post(f"{at}/copy", copy_title="  ")
    lecturer.post(f"{at}/copy", copy_title="Bolts again")
    assert not (lecturer.root / "bolts-again" / "issued.json").exists()
    assert "Meena Das" in lecturer.get("/assignments/bolts-again")

    place = hidden(lecturer.post(f"{at}/remove"))["place"]
    assert not first.exists() and lecturer.web.visitor().get(link).status_code == 404
    assert CourseFolder(lecturer.root).settings().assessment == []
    lecturer.post("/class/add", roll="B02", name="Tara Sen", section="B")
    lecturer.post("/manage/restore", place=place)
    assert keys(first)["B01"] == numbers["B01"] and "B02" in names(first)
    assert lecturer.web.visitor().get(link).status_code == 200
    assert CourseFolder(lecturer.root).settings().assessment[0].assignment == "first"


def test_the_home_page_shows_the_next_step_and_the_spread(lecturer):
    first = lecturer.root / "first"
    hand_in(first, "B01")
    assert "Next: Mark the hand-ins" in lecturer.get("/")
    steelmark.grade(first)
    assert "from the lowest: 0, 0, 0, 0, 0, 0, 0, 0, 0, 1" in lecturer.get("/")
    hand_in(first, "A01")
    assert "Marks are out of date" in lecturer.get("/")


def test_downloads_of_two_assignments_have_different_names(lecturer):
    found = set()
    for name in ("first", "second"):
        for path in ("sheets.zip", "files/sheets/A01.csv"):
            with lecturer.client.get(f"/lecturer/assignments/{name}/{path}") as reply:
                found.add(reply.headers["Content-Disposition"])
    assert len(found) == 4


def test_a_form_sent_twice_is_acted_on_once(lecturer):
    form = NEW | hidden(lecturer.get("/new"))

    def send(_):
        return lecturer.web.lecturer().post("/lecturer/new", data=form).location

    with ThreadPoolExecutor(2) as pool:
        assert {where.partition("?")[0] for where in pool.map(send, "ab")} == {
            "/lecturer/assignments/bolts"
        }
    assert "acted on once" in lecturer.post("/new", **form | {"form_id": "another tab"})
    lecturer.post("/class/presence", id="A02", form_id="1")
    lecturer.post("/class/presence", id="A02", back="", form_id="2")
    lecturer.post("/class/presence", id="A02", form_id="1")
    assert class_of(CourseFolder(lecturer.root)).withdrawn == []
    assert "already has" in lecturer.post("/new", **form | {"form_id": "later"})
    assert len(CourseFolder(lecturer.root).assignments()) == 3


def test_an_outdated_tab_does_not_overwrite_and_keeps_its_typing(lecturer):
    course = CourseFolder(lecturer.root)
    old = {"form_version": hidden(lecturer.get("/manage"))["form_version"], "details": ""}
    lecturer.post("/manage/heading", **old, title="Newer")
    held = lecturer.post("/manage/heading", **old, title="Mine")
    assert course.title() == "Newer" and "changed since you opened it" in held
    lecturer.post("/manage/heading", **hidden(held))
    assert course.title() == "Mine"


def test_new_assignments_take_the_steel_tables_that_the_course_chose(lecturer):
    assert "write 2021" in lecturer.post("/manage/edition", edition="1989").lower()
    assert 'value="2021" selected' in lecturer.post("/manage/edition", edition="2021")
    lecturer.post("/new", **NEW | {"title": "Columns", "problem-0": "column"})
    assert Store(lecturer.root / "columns").assignment().questions["Q1"].edition == 2021
    assert Store(lecturer.root / "first").assignment().edition is None  # it is issued


def test_a_backup_comes_back_as_a_new_course(lecturer):
    first = lecturer.root / "first"
    link = paths(first)["B01"]
    hand_in(first, "B01")
    steelmark.grade(first)
    lecturer.web.site.folder("first").drafts.save("sheet", {"Q1.n": "6"})
    before = files_in(lecturer.root)
    with lecturer.client.get("/lecturer/backup") as reply:
        data = reply.data
    assert "not your current course" in lecturer.restore(data)
    lecturer.restore(data)
    (copy,) = (lecturer.root / "courses").iterdir()
    assert files_in(copy) == before and files_in(first).items() <= files_in(copy / "first").items()
    restored = lecturer.web.site.for_course(copy.name).folder("first")
    assert restored.drafts.of_sheet("sheet")["Q1.n"].text == "6"

    token = link.removeprefix("/s/")
    assert lecturer.web.site.holder(token).folder.path == first
    lecturer.post(f"/manage/current?course={copy.name}")
    assert lecturer.web.site.holder(token).folder.path == copy / "first"
    lecturer.post(f"/class/add?course={copy.name}", roll="A09", name="Tara Sen")
    assert "A09" in names(copy / "first") and "A09" not in names(first)


def packed(files, listed=None):
    contents = {"title": "Steel", "made": "2026-03-04T10:00:00Z"}
    contents["files"] = dict.fromkeys(listed or files, 10**18)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, text in {backup.CONTENTS: json.dumps(contents), **files}.items():
            archive.writestr(name, text)
    return data.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"not a zip", "damaged"),
        (packed({"a.txt": "text"})[:-30], "damaged"),
        (packed({"a.txt": "text"}).replace(b"text", b"tent"), "damaged"),
        (packed({"a.txt": ""}, ["a.txt", "b.txt"]), "damaged"),
        (packed({"../../a.txt": ""}), "damaged"),
        (packed({"..\\a.txt": ""}), "damaged"),
        (
            packed({"a.txt": ""}).replace(b"steelmark-backup", b"something-elsexx"),
            "not a steelmark",
        ),
        (packed({"a.txt": "x" * 2000}), "This has more"),
    ],
    ids=range(8),
)
def test_a_bad_backup_leaves_nothing(tmp_path, monkeypatch, data, words):
    monkeypatch.setattr(backup, "MOST_BYTES", 1000)
    assert words in Lecturer(tmp_path).restore(data)
    assert files_in(tmp_path) == {} and not list(tmp_path.glob("courses/*"))


def test_next_years_course_has_the_questions_and_nobody(lecturer):
    lecturer.post("/class/add", roll="A03", name="Ravi Nair")
    lecturer.post("/manage/heading", title="Steel 2027", details="")
    first = lecturer.root / "first/assignment.toml"
    write(first, 'course = "Steel 2027"\n' + first.read_text("utf-8"))
    lecturer.post("/manage/next", next_title="Steel 2028")
    new = lecturer.root / "courses" / "steel-2028"
    assert 'course = "Steel 2028"' in (new / "first/assignment.toml").read_text("utf-8")
    assert sorted(files_in(new)) == [
        "course.toml",
        "first/assignment.toml",
        "second/assignment.toml",
    ]
    assert "Start with your class" in lecturer.get("/?course=steel-2028")
    lecturer.post("/class/add?course=steel-2028", roll="N01", name="Tara Sen")
    assert "N01 Tara Sen" in lecturer.get("/assignments/second?course=steel-2028")


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (
            "{root}/unit one/roster.csv: no column holds emails. Add one.",
            "The class list: no column holds emails. Add one.",
        ),
        (
            "A01 has left. If so, run: steelmark withdraw DIR A01",
            "A01 has left. Students are withdrawn and restored on the Class page.",
        ),
        ("Q2: 'instead_of' names no question. Add --force.", "Q2: alternative names no question."),
        ("f_cd is 2.5 kN/m. See A01.txt.", "f_cd is 2.5 kN/m. See A01.txt."),
    ],
)
def test_messages_are_in_the_pages_words(tmp_path, message, shown):
    assert for_page(message.format(root=tmp_path), tmp_path) == shown


def test_mailing_without_emails_and_a_title_of_spaces_are_explained(lecturer):
    paths(lecturer.root / "first")
    said = lecturer.get("/assignments/first/mail/links")
    assert "email" in said and str(lecturer.root) not in said and ".csv" not in said
    assert "Type a title" in lecturer.post("/new", **NEW | {"title": "   "})


def test_a_papers_rename_keeps_its_questions_or_is_refused(tmp_path):
    paper, at = tmp_path / "papers" / "quiz", "/manage/paper/quiz"
    text = 'title = "Quiz"\nmarks = 2\nminutes = 30\nsets = 1\n[[question]]\nmarks = 2\n'
    make_paper(write(paper / "blueprint.toml", text + 'topics = ["welds"]\n'), paper)
    before, lecturer = pdf_text((paper / "paper-A.pdf").read_bytes()), Lecturer(tmp_path)
    lecturer.post(f"{at}/rename", title="Trial")
    after = pdf_text((paper / "paper-A.pdf").read_bytes())
    assert after.split() == before.replace("Quiz", "Trial").split()
    write(paper / "blueprint.toml", text + 'topics = ["beams"]\n')
    (paper / "paper-A.docx").unlink()
    kept = files_in(paper)
    assert "would change its questions" in lecturer.post(f"{at}/rename", title="Third")
    assert files_in(paper) == kept


def test_a_report_links_within_its_own_course(lecturer):
    hand_in(lecturer.root / "first", "B01")
    steelmark.grade(lecturer.root / "first")
    lecturer.post("/manage/next", next_title="Steel 2028")
    report = lecturer.get("/assignments/first/files/results/report.html")
    assert 'href="gradebook.csv?course=."' in report and 'href="#students"' in report


def test_slips_in_a_browser_repeat_nothing_and_lose_no_typing(lecturer, page):
    def students():
        return [student.name for student in class_of(CourseFolder(lecturer.root)).students[3:]]

    with live(lecturer.root) as running:
        page.goto(running.lecturer_link)
        page.goto(f"{running.url}/lecturer/class")
        page.get_by_label("Roll number").fill("A03")
        page.get_by_label("Name").fill("Ravi Nair")
        page.get_by_role("button", name="Add the student").dblclick()
        expect(page.locator(".notice")).to_contain_text("is in the class", timeout=30_000)
        expect(page.get_by_label("Name")).to_have_value("")
        page.go_back()
        expect(page.get_by_label("Name")).to_have_value("Ravi Nair")
        page.get_by_role("button", name="Add the student").click()
        expect(page.locator("main")).to_contain_text("acted on once")
        assert students() == ["Ravi Nair"]

        page.goto(f"{running.url}/lecturer/manage")
        page.get_by_label("Title of the new course").fill("Half typed")
        page.get_by_label("Department").fill("Civil")
        page.get_by_label("Course title").press("Enter")
        expect(page.locator(".notice")).to_contain_text("Saved")
        expect(page.get_by_label("Title of the new course")).to_have_value("Half typed")
        assert_accessible(page)
        page.get_by_role("button", name="Save").evaluate("button => button.name = 'decision'")
        page.get_by_label("Course title").fill("Not meant")
        page.evaluate("addEventListener('submit', () => sessionStorage.setItem('sent', 'yes'))")
        page.keyboard.press("Enter")
        assert page.evaluate("sessionStorage.getItem('sent')") is None

        page.goto(f"{running.url}/lecturer/bank/column")
        assert page.evaluate("document.fonts.load('1em \"Steelmark Math\"').then(f => f.length)")


def test_only_files_with_formulas_carry_the_small_font(issued):
    key, sheet = (
        (issued / folder / "A01.html").read_text(encoding="utf-8") for folder in ("key", "sheets")
    )
    (font,) = re.findall(r"font/woff2;base64,([^)]+)", key)
    assert base64.b64decode(font).startswith(b"wOF2") and len(font) < 5000
    assert "font/woff2" not in sheet
