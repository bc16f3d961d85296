"""The page for drawings and written answers."""

import csv
import io
import zipfile

import pytest
from browser import assert_accessible
from PIL import Image, ImageDraw
from support import assignment, hand_in, read_json, results, write
from web import Web, live, paths

from steelmark.workflows.marking.adding import add_and_mark
from steelmark.workflows.setting.issuing import generate

PART = "/lecturer/assignments/test/parts/Q2/work"
DRAWING = """
[[question]]
text = "Sketch a <b>lap</b> joint."
scheme = [
  {says = "Plan", marks = 2}, {says = "Elevation", marks = 1.5}, {says = "Pitch", marks = 0.5},
]
"""


@pytest.fixture
def folder(tmp_path):
    """A01 and A02 hand in answers and photos, A03 only a photo, and A04 nothing."""
    folder = assignment(tmp_path / "test", rolls=("A01", "A02", "A03", "A04"))
    write(folder / "assignment.toml", (folder / "assignment.toml").read_text("utf-8") + DRAWING)
    generate(folder, False)
    for roll in ("A01", "A02"):
        hand_in(folder, roll)
    sketch = Image.new("L", (900, 600), 235)
    ImageDraw.Draw(sketch).rectangle((100, 200, 600, 300), outline=0, width=4)
    sketch.save(folder / "submissions" / "A01 drawing.jpg")
    sketch.save(folder / "submissions" / "A03.pdf", save_all=True, append_images=[sketch])
    sketch.save(tmp_path / "sketch.png")
    with zipfile.ZipFile(folder / "submissions" / "all.zip", "w") as archive:
        archive.write(tmp_path / "sketch.png", "A02.png")
    add_and_mark(folder)
    return folder


def codes(folder):
    return {one["roll"]: one["sheet"] for one in read_json(folder / "key/key.json")["students"]}


def drawing_marks(folder):
    return {
        roll: (step["status"], step["marks"])
        for roll, student in results(folder)[0].items()
        for question in student["questions"][1:]
        for step in question["steps"]
    }


def give(client, folder, **marks):
    changes = {
        codes(folder).get(roll, roll): {"marks": text, "ticked": [], "comment": ""}
        for roll, text in marks.items()
    }
    return client.post(PART, json={"changes": changes})


def test_a_drawing_that_came_alone_waits_for_its_mark_and_can_be_late(folder):
    write(folder / "overrides.csv", "roll,due,penalty\nall,2020-01-01,25%\n")
    photo = io.BytesIO((folder / "submissions" / "A01 drawing.jpg").read_bytes())
    form = {"sheet": codes(folder)["A04"], "files": (photo, "sketch.jpg")}
    assert Web(folder).visitor().post(f"{paths(folder)['A04']}/hand-in", data=form).location
    assert add_and_mark(folder)["marked"] == 4
    assert drawing_marks(folder)["A04"] == ("pending", 0)
    give(Web(folder).lecturer(), folder, A04="4")
    marked = results(folder)[0]["A04"]
    assert marked["marks"] == 3 and [flag["kind"] for flag in marked["flags"]] == ["empty"]


def test_one_bad_mark_does_not_stop_the_others_and_an_empty_one_is_taken_back(folder):
    client = Web(folder).lecturer()
    reply = give(client, folder, A01="3", A02="4.5", A03="1,5", A04="1", NOBODY="1")
    assert set(reply.json["refused"]) == {codes(folder)["A02"], codes(folder)["A04"], "NOBODY"}
    assert reply.json["refused"][codes(folder)["A02"]] == "Give a number from 0 to 4."
    expected = {"A01": ("marked", 3), "A02": ("pending", 0), "A03": ("marked", 1.5)}
    assert drawing_marks(folder) == expected
    assert give(client, folder, A01="", A02="").json == {"refused": {}}
    assert drawing_marks(folder)["A01"] == ("pending", 0)
    assert client.post(PART, json={"changes": {"A01": "3"}}).status_code == 400


def test_hidden_names_are_nowhere_in_the_page_or_its_pictures(folder):
    client = Web(folder).lecturer()
    assert "Student A01" in client.get(PART).text
    page = client.get(PART, query_string={"names": "hidden"}).text
    work = {roll: client.get(f"{PART}/{code}").text for roll, code in codes(folder).items()}
    assert [text.count("<img") for text in work.values()] == [1, 1, 2, 0]
    assert not any(f"A0{number} " in page + "".join(work.values()) for number in range(1, 5))
    attached = f"/lecturer/assignments/test/attached/{codes(folder)['A03']}"
    assert client.get(f"{attached}/1/2").mimetype == "image/jpeg"
    assert "A03" not in client.get(f"{attached}/1").headers["Content-Disposition"]
    assert [client.get(f"{attached}/{at}").status_code for at in ("1/3", "2/1")] == [404, 404]
    assert Web(folder).visitor().get(f"{attached}/1/1").status_code == 403


def test_a_class_is_marked_from_the_keyboard_and_nothing_is_lost_offline(folder, page):
    with live(folder) as server:
        page.goto(server.lecturer_link)
        page.goto(server.url + PART)
        page.wait_for_function("() => document.querySelector('.work img')?.naturalWidth > 0")
        assert_accessible(page)
        for key in ("1", "3", "c", *"No elevation", "Enter", "f", "u", "2", "Enter"):
            page.keyboard.press(key)
        page.get_by_text("Saved", exact=True).wait_for()
        expected = {"A01": ("marked", 2.5), "A02": ("marked", 1.5), "A03": ("pending", 0)}
        assert drawing_marks(folder) == expected

        page.route("**/parts/Q2/work", lambda route: route.abort())
        for key in ("m", "1", "9", "Enter"):
            page.keyboard.press(key)
        page.get_by_text("Give a number from 0 to 4.").wait_for()
        assert page.locator("#count").inner_text() == "2 of 3 marked, 1 not saved"
        page.keyboard.press("3")
        page.get_by_text("1 not saved yet").wait_for()
        page.unroute("**/parts/Q2/work")
        page.on("dialog", lambda dialog: dialog.accept())
        page.reload()
        page.get_by_text("Saved", exact=True).wait_for()
        assert page.locator("#count").inner_text() == "3 of 3 marked"
        assert page.locator("[name=point]:checked").count() == 3
    with (folder / "overrides.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["roll"], row["marks"], row["reason"]) for row in csv.DictReader(file)]
    assert rows == [
        ("A01", "2.5", "Scheme points earned: 1, 3. No elevation"),
        ("A02", "1.5", "Scheme points earned: 2."),
        ("A03", "3", ""),
    ]
