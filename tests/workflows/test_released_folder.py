"""What the released version stored still opens whole."""

import json
import shutil
import zipfile

import pytest
from released import MARKS, released_folder
from support import read_json, results, run
from web import Web

import steelmark
from steelmark.web import jobs


@pytest.fixture
def old(tmp_path):
    return released_folder(tmp_path)


def totals(folder):
    students = results(folder)[0]
    return {roll: one["marks"] if one["submitted"] else None for roll, one in students.items()}


def test_marking_again_gives_the_marks_that_were_stored(old):
    assert totals(old) == pytest.approx(MARKS)
    assert steelmark.generate(old, pdf=False)["new"] == []
    steelmark.grade(old)
    assert totals(old) == pytest.approx(MARKS)
    (photo,) = (one for name, one in results(old)[1].items() if name.endswith(".jpg"))
    assert photo["status"] == "attached"


@pytest.mark.parametrize("is_marked_again", [False, True])
def test_links_receipts_drafts_feedback_and_queries_open(old, is_marked_again):
    tokens = read_json(old / "links.json")["tokens"]
    receipt = next((old / "submissions" / "web" / "S002").iterdir()).stem[-8:]
    if is_marked_again:
        steelmark.grade(old)
    web = Web(old)

    def seen(roll, page=""):
        reply = web.visitor().get(f"/s/{tokens[roll]}{page}", follow_redirects=True)
        assert reply.status_code == 200
        return reply.text

    assert f"{receipt[:4]}-{receipt[4:]}" in seen("S002")
    assert 'value="22"' in seen("S004")
    assert "It has full marks." in seen("S001", "/feedback")
    for words in ("12.5", "Sound method", "Please look at my number of bolts."):
        assert words in seen("S002", "/feedback")
    assert web.lecturer().get("/lecturer/", follow_redirects=True).status_code == 200


OUTSIDE = {"S001": 13, "S002": 8.4, "S003": None}  # 12, less 30% for three days


@pytest.fixture
def outside(tmp_path):
    """Its last `grade` named the folder `downloads` beside it."""
    folder = released_folder(tmp_path, "outside")
    workings = folder / "results" / ".steelmark-workings.zip"
    with zipfile.ZipFile(workings) as stored:
        members = {name: stored.read(name) for name in stored.namelist()}
    basis = json.loads(members["basis.json"]) | {"paths": [(tmp_path / "downloads").as_posix()]}
    with zipfile.ZipFile(workings, "w") as moved:
        for name, data in (members | {"basis.json": json.dumps(basis)}).items():
            moved.writestr(name, data)
    return folder


@pytest.mark.parametrize("gone", ["", "form.csv", "*"])
def test_marks_from_files_outside_are_kept_and_the_lecturer_is_asked(outside, tmp_path, gone):
    for path in list(tmp_path.glob(f"downloads/{gone}")) if gone else []:
        path.unlink()
    for _ in range(2):
        assert "Do they count?" in run("grade", outside).output
        assert totals(outside) == pytest.approx(OUTSIDE)
    shutil.rmtree(tmp_path / "downloads")
    assert "Do they count?" not in run("grade", outside, "--earlier-files", "count").output
    assert totals(outside) == pytest.approx(OUTSIDE)


def test_an_override_keeps_those_marks_and_none_goes_out_before_the_answer(outside):
    assert run("override", outside, "S001", "--penalty", "0", "--reason", "Ill").exit_code == 0
    assert totals(outside) == pytest.approx(OUTSIDE)
    refused = run("marks", outside, "--to", "pdf")
    assert refused.exit_code == 1 and "Do they count?" in refused.output
    run("grade", outside, "--earlier-files", "count")
    assert run("marks", outside, "--to", "pdf").exit_code == 0


def test_an_unlabelled_trial_is_known_by_its_list_of_slips(tmp_path):
    folder = released_folder(tmp_path, "outside")
    (tmp_path / "downloads-planted.csv").write_text("roll,question,step,slip\n", encoding="utf-8")
    assert "trial-results" in steelmark.grade(folder, [tmp_path / "downloads"])["results"]
    assert not (folder / "submissions" / "added").exists()


def test_naming_the_same_files_again_says_that_they_count(outside, tmp_path):
    summary = steelmark.grade(outside, [tmp_path / "downloads"])
    assert summary["files"] == {"marked": 2} and "Do they count?" not in str(summary["warnings"])


def test_files_that_do_not_count_are_set_aside_from_the_page(outside, monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)
    client, grade = Web(outside).lecturer(), "/lecturer/assignments/outside/grade"
    assert "No, set them aside" in client.post(grade, follow_redirects=True).text
    page = client.post(grade, data={"earlier_files": "ignore"}, follow_redirects=True).text
    assert "No, set them aside" not in page and set(totals(outside).values()) == {None}
    assert len(list((outside / "set-aside").rglob("*.*"))) == 2
