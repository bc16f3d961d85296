"""The lecturer's forms: editing, adding files, decisions and mail."""

import io
import json
import re
import tomllib
import zipfile

import pytest
import trustme
from outgoing import PASSWORD, issue, serving
from support import assignment, hand_in, key_of, keys, results, write
from web import Web, paths

import steelmark
from steelmark.storage.store import Store
from steelmark.web import jobs

AT = "/lecturer/assignments/class"


@pytest.fixture
def post(monkeypatch):
    """Waits for the work, and gives the page that follows."""
    monkeypatch.setattr(jobs, "_SECONDS_TO_WAIT_FOR_RESULT", 120)
    return lambda client, path, **data: client.post(path, data=data, follow_redirects=True)


def test_editing_keeps_comments_and_settings_that_the_form_does_not_show(tmp_path, post):
    folder = assignment(tmp_path / "class", ["bolted-lap-joint", "column", "slab-base"])
    path = folder / "assignment.toml"
    text = path.read_text(encoding="utf-8").replace(
        '"column"', '"column"\ngiven = { KL_z = 6 }  # mine'
    )
    write(path, f'{text}marks = 10\ninstead_of = "Q2"\n')
    form = {"title": "New", "course": "", "instructions": "", "problem-0": ""}
    form |= {"problem-1": "column", "marks-1": "10", "final-1": "on"}
    form |= {"problem-2": "slab-base", "marks-2": "10", "alternative-2": "on"}
    client = Web(tmp_path).lecturer()
    before = path.read_bytes()
    refused = post(client, f"{AT}/edit", **form | {"marks-1": "ten"})
    assert "Q1: &#39;ten&#39; is no number" in refused.text and 'value="New"' in refused.text
    assert path.read_bytes() == before
    assert post(client, f"{AT}/edit", **form).status_code == 200
    text = path.read_text(encoding="utf-8")
    assert "# mine" in text
    assert tomllib.loads(text) == {
        **{"title": "New", "seed": 1, "course": "", "instructions": ""},
        "question": [
            {"problem": "column", "given": {"KL_z": 6}, "marks": 10, "ask": "final"},
            {"problem": "slab-base", "marks": 10, "instead_of": "Q1"},
        ],
    }


def test_after_issue_only_the_heading_changes(issued, post):
    form = {"title": "New", "course": "", "instructions": ""}
    client = Web(issued).lecturer()
    assert "Questions are corrected, replaced or dropped" in client.get(f"{AT}/edit").text
    assert "nothing was saved" in post(client, f"{AT}/edit", **form, **{"problem-0": "column"}).text
    post(client, f"{AT}/edit", **form, college="Sample College")
    assert 'name="college" value="Sample College"' in client.get(f"{AT}/edit").text
    settings = Store(issued).assignment()
    assert (settings.title, settings.question[0].problem) == ("New", "bolted-lap-joint")


def test_dropped_files_stay_inside_the_folder_and_the_later_counts(issued, post):
    client = Web(issued).lecturer()
    for count in (97, 98):
        data = f"Q1\nn = {count}".encode()
        names = ["../../A01.txt", "C:\\x\\aux.html", "aux.html", ".steelmark-x"]
        post(client, f"{AT}/grade", files=[(io.BytesIO(data), name) for name in names])
    students, files = results(issued)
    assert students["A01"]["questions"][0]["steps"][-1]["answer"] == 98
    assert len(files) == 8 and all(name.startswith("added/") for name in files)
    page = next(name for name in files if name.endswith("/_aux.html"))
    with client.get(f"{AT}/files/submissions/{page}") as reply:
        assert reply.mimetype == "application/octet-stream"
    for path in ("issued.json", "sheets/../issued.json", "sheets/..%5Cissued.json"):
        assert client.get(f"{AT}/files/{path}").status_code == 404


def test_a_deadline_a_decision_on_copying_and_a_leaked_link(issued, post):
    web, old = Web(issued), paths(issued)["A02"]
    client = web.lecturer()
    hand_in(issued, "A01")
    write(
        issued / "submissions" / "A02.json",
        json.dumps({"roll": "A02", "answers": {"Q1": key_of(keys(issued)["A01"]["Q1"])}}),
    )
    steelmark.grade(issued)
    assert "Uphold" in client.get(f"{AT}/students/A02").text
    place = {"roll": "A02", "file": "A02", "question": "Q1"}
    assert "Remove" in post(client, f"{AT}/override", **place, copied="upheld", reason="Viva").text
    assert results(issued)[0]["A02"]["marks"] == 0
    assert "Uphold" in post(client, f"{AT}/override", **place, remove="").text
    assert "Mar 2099" in post(client, f"{AT}/override", roll="all", due="2099-03-04T17:00").text
    post(client, f"{AT}/links", revoke="A02")
    assert web.visitor().get(old).status_code == 404
    with client.get(f"{AT}/feedback.zip") as reply:
        assert zipfile.ZipFile(io.BytesIO(reply.data)).namelist() == [
            "A01.html",
            "A02.html",
            "A03.html",
        ]


def test_mail_goes_as_previewed_and_the_password_is_not_kept(tmp_path, post, monkeypatch):
    folder, authority = issue(tmp_path / "class"), trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    links, client = paths(folder), Web(folder).lecturer()
    (previewed,) = re.findall(
        r'name="previewed" value="(\w+)"', client.get(f"{AT}/mail/links").text
    )
    with serving(authority) as server:
        form = {"server": f"127.0.0.1:{server.port}", "from": "sen@example.edu"}
        said = post(client, f"{AT}/mail/links", **form, password=PASSWORD, previewed="other").text
        assert "has changed since you looked" in said and PASSWORD not in said and not server.inbox
        said = post(client, f"{AT}/mail/links", **form, password=PASSWORD, previewed=previewed).text
    assert "Sent 4 of 4" in said
    for roll, mail in zip(server.rolls, server.mails, strict=True):
        assert re.findall(r"/s/[\w-]+", mail.get_body().get_content()) == [links[roll]]
