"""A student's whole way on the web page, and what they can never reach."""

import io
import re

import pytest
from browser import assert_accessible
from playwright.sync_api import expect
from support import assignment, key_of, keys, results, run
from web import Web, live, paths

import steelmark
from steelmark.storage.store import Store
from steelmark.workflows.records import queries

PHOTO = b"\xff\xd8\xff\xe0" + bytes(200)


def fill(page, folder, roll, selector='[name="Q1.{}"]'):
    for name, value in key_of(keys(folder)[roll]["Q1"]).items():
        page.fill(selector.format(name), f"{value:.4g}")


def form_of(folder, roll, **answers):
    issued = Store(folder).issued()
    (student,) = (one for one in issued.students if one.roll == roll)
    return {"sheet": issued.sheet_of(student).code} | {f"Q1.{k}": v for k, v in answers.items()}


def test_the_whole_way_on_a_phone(issued, page):
    link = paths(issued)["A01"]
    with live(issued) as running:
        page.goto(running.url)
        page.fill("[name=code]", link.removeprefix("/s/").upper().replace("-", " "))
        page.get_by_role("button", name="Open").click()
        page.fill('[name="Q1.V_dsb"]', "57950 N")
        expect(page.locator('[id="Q1.V_dsb-read"]')).to_contain_text("57.95")
        assert_accessible(page)

        page.route("**/draft", lambda route: route.abort())
        fill(page, issued, "A01")
        page.fill('[name="Q1.n"]', "97")
        page.reload()
        expect(page.locator('[name="Q1.n"]')).to_have_value("97")
        page.unroute("**/draft")
        page.get_by_role("button", name="Hand in my answers").click()
        expect(page.locator(".total")).to_have_text(re.compile(r"\d{4}-\d{4}"))
        assert_accessible(page)

        page.get_by_role("link", name="Change answers").click()
        photo = {"name": "page 1.jpg", "mimeType": "image/jpeg", "buffer": PHOTO}
        page.set_input_files("[name=files]", photo)
        page.get_by_role("button", name="Upload").click()
        expect(page.locator("main")).to_contain_text("page-1.jpg")

        steelmark.grade(issued)
        students, files = results(issued)
        assert students["A01"]["marks"] == 12
        statuses = sorted(one["status"] for one in files.values())
        assert statuses == ["attached", "marked", "superseded"]  # the boxes went with the photo too
        assert page.goto(f"{running.url}{link}/feedback").status == 403
        assert page.get_by_role("link", name="first page").get_attribute("href") == f"{link}/"
        run("release", issued)
        page.reload()
        expect(page.locator(".total")).to_contain_text("12")
        page.select_option("[name=step]", "Q1.n")
        page.fill("[name=text]", "I meant <b>7</b>")
        page.get_by_role("button", name="Send to my lecturer").click()
        expect(page.locator("main")).to_contain_text("I meant <b>7</b>")
        expect(page.locator("#queries + .card h3")).to_have_text("Q1. Least number of bolts")
        queries.reply(issued, queries.stored(Store(issued))[0].id, "The notebook says 97.")
        page.reload()
        expect(page.locator("main")).to_contain_text("The notebook says 97.")
        assert_accessible(page)


def test_the_page_never_says_handed_in_of_answers_that_may_have_been_replaced(tmp_path, page):
    folder = assignment(tmp_path / "class", ["column"], ["A01"])
    steelmark.generate(folder, pdf=False)
    link, other_phone = paths(folder)["A01"], Web(folder).visitor()
    other_phone.post(f"{link}/hand-in", data=form_of(folder, "A01", P_d="100"))
    with live(folder) as running:
        page.goto(running.url + link)
        expect(page.locator("#saving")).to_have_text("Handed in")
        other_phone.post(f"{link}/hand-in", data=form_of(folder, "A01", P_d="200"))
        page.fill('[name="Q1.P_d"]', "10")
        page.fill('[name="Q1.P_d"]', "100")
        expect(page.locator("#saving")).to_have_text("Draft saved, not handed in")

        # In some browsers, Enter in a list of words would send the form.
        page.press('[name="Q1.axis"]', "Enter")
        expect(page.locator('[name="Q1.slenderness"]')).to_be_focused()


def test_the_offline_sheet_does_not_count_a_calculators_error_as_filled(issued, page):
    page.goto((issued / "sheets" / "A01.html").as_uri())
    for index, text in enumerate(["18", "Math ERROR", "#DIV/0!", "no idea"]):
        page.locator("[data-number]").nth(index).fill(text)
    page.click("#copy")
    expect(page.locator("#said")).to_contain_text(" 1 of ")
    expect(page.locator("#said")).to_contain_text("“Math ERROR” in Q1")


def test_the_offline_sheets_buttons_give_hand_ins_that_earn_full_marks(issued, page):
    for roll in ("A01", "A02"):
        page.goto((issued / "sheets" / f"{roll}.html").as_uri())
        fill(page, issued, roll, '[data-step="{}"]')
        if roll == "A01":
            with page.expect_download() as download:
                page.click("#save")
            download.value.save_as(issued / "submissions" / "saved.json")
        else:
            page.click("#copy")
            (issued / "submissions" / "copied.txt").write_text(page.input_value("#text"), "utf-8")
    assert_accessible(page)
    steelmark.grade(issued)
    assert [results(issued)[0][roll]["marks"] for roll in ("A01", "A02")] == [13, 13]


def test_every_route_in_every_role(issued):
    web, links = Web(issued), paths(issued)
    client = web.visitor()
    sent = client.post(f"{links['A02']}/hand-in", data=form_of(issued, "A02", V_dsb="123.456"))
    steelmark.grade(issued)
    key = key_of(keys(issued)["A01"]["Q1"])
    secrets = ["123.456", "Student A02", links["A02"], f"{key['V_dsb']:.2f}", f"{key['V_dpb']:.2f}"]
    secrets += [
        web.site.secret,
        web.site.session,
        web.site.form_token,
    ]
    guesses = {"number": sent.location.rpartition("/")[2], "name": issued.name, "roll": "A02"}
    for rule in web.app.url_map.iter_rules():
        role = rule.endpoint.partition(".")[0]
        assert role in ("public", "student", "lecturer")
        for token in (links["A01"].removeprefix("/s/"), "aaaa-aaaa-aaaa-aaaa"):
            values = guesses | {"token": token, "what": "sheets"}
            path = re.sub(r"<int:\w+>", "1", rule.rule)
            path = re.sub(r"<any\(\W*([\w.-]+)[^>]*>", r"\1", path)
            path = re.sub(r"<(?:[^>]*:)?(\w+)>", lambda m, v=values: v.get(m[1], "1"), path)
            for method in rule.methods - {"HEAD", "OPTIONS"}:
                reply = client.open(path, method=method, data=form_of(issued, "A02", n="1"))
                assert reply.status_code < 500, path
                assert not [one for one in secrets if one.encode() in reply.data], path
                assert reply.headers["Referrer-Policy"] == "no-referrer"
                if role == "lecturer":
                    assert reply.status_code == 403, path
                if role == "student" and token.startswith("aaaa"):
                    assert reply.status_code == 404, path
                reply.close()
    assert len(list((issued / "submissions" / "web").glob("*/*"))) == 1


def test_the_deadline_an_extension_and_release(issued):
    client, link = Web(issued).visitor(), paths(issued)["A01"]

    def hand_in():
        return client.post(f"{link}/hand-in", data=form_of(issued, "A01", n="3")).status_code

    assert hand_in() == 303
    assert run("override", issued, "all", "--due", "2020-01-01 17:00").exit_code == 0
    assert hand_in() == 403
    assert run("override", issued, "A01", "--due", "2099-01-01 17:00").exit_code == 0
    assert hand_in() == 303
    steelmark.grade(issued)
    assert "close, on 1 Jan 2099, 17:00" in run("release", issued).output
    assert client.get(f"{link}/feedback").status_code == 403


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [("a.exe", b"MZ", "Send answers as"), ("a.csv", b"", "It is empty"), ("a.json", b"{", "kept")],
)
def test_a_bad_upload_is_refused_at_once_and_nothing_is_kept(issued, name, data, words):
    files = [(io.BytesIO(PHOTO), "good.jpg"), (io.BytesIO(data), name)]
    form = form_of(issued, "A01") | {"files": files}
    reply = Web(issued).visitor().post(f"{paths(issued)['A01']}/upload", data=form)
    assert reply.status_code == 422 and words in reply.text
    assert not list(issued.glob("submissions/web/*/*"))
