"""Practice in a browser at phone size, with each way of leaving and coming back."""

import pytest
from browser import assert_accessible
from playwright.sync_api import expect
from support import key_of
from web import live

import steelmark

LAP = "/practice/steps/bolted-lap-joint"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with live(tmp_path_factory.mktemp("served")) as running:
        yield running.url


def settled(page):
    page.wait_for_selector("#round:not([aria-busy])")
    return page.locator("#round")


def press(page, move):
    settled(page).locator(f'button[value="{move}"]').click()
    return settled(page)


def answer(page, text):
    settled(page).locator("[name=answer]").fill(text)
    page.keyboard.press("Enter")
    return settled(page)


def at_step_four(page, url):
    """Does three steps of a new problem, takes a hint and starts to type. Returns its statement."""
    page.goto(f"{url}/practice")
    page.get_by_text("Connections", exact=True).click()
    page.click(f'[href="{LAP}"]')
    statement = page.inner_text(".statement")
    page.reload()
    key = key_of(steelmark.solve("bolted-lap-joint", seed=int(page.url.rpartition("/")[2])))
    for value in list(key.values())[:3]:
        expect(answer(page, f"{value:.4g}")).to_contain_text("Correct")
        expect(page.locator("[name=answer]")).to_be_focused()
    page.fill("[name=answer]", "0.5")
    press(page, "hint")
    return statement


def assert_resumed(page, statement):
    expect(settled(page)).to_contain_text("Step 4 of 7")
    assert page.inner_text(".statement") == statement
    expect(page.locator("[name=answer]")).to_have_value("0.5")
    expect(page.locator("#hints")).to_contain_text("Hint 1")


def test_a_problem_resumes_after_back_a_reload_and_a_closed_tab(page, url):
    statement = at_step_four(page, url)
    assert_accessible(page)
    page.reload()
    assert_resumed(page, statement)
    page.go_back()
    expect(page.locator("#unfinished")).to_contain_text("Step 4 of 7")
    page.go_forward()
    assert_resumed(page, statement)

    other = page.context.new_page()
    page.close()
    other.goto(f"{url}/practice")
    expect(settled(other).locator("#connections .tag").first).to_have_text("Sound")
    assert_accessible(other)
    other.click("#unfinished a")
    assert_resumed(other, statement)

    press(other, "hint")
    answer(other, "99")
    expect(other.locator("#hints .notice")).to_have_count(2)
    other.goto(f"{url}/practice")
    expect(settled(other).locator("#connections .tag").first).to_have_text("Weak")
    other.get_by_text("Erase my progress").click()
    other.click("#erase")
    expect(other.locator("#connections .tag").first).to_have_text("Untried")
    assert other.evaluate("localStorage.length") == 0


def test_a_problem_resumes_after_a_lost_connection_and_a_restart(page, tmp_path):
    with live(tmp_path) as running:
        statement = at_step_four(page, running.url)
        page.context.set_offline(True)
        press(page, "hint")
        expect(page.locator("#trouble")).to_contain_text("no connection")
        page.context.set_offline(False)
        expect(page.locator("#hints .notice")).to_have_count(2)
        expect(page.locator("#trouble")).to_be_hidden()
    press(page, "hint")
    expect(page.locator("#trouble")).to_be_visible()
    with live(tmp_path, port=int(running.url.rpartition(":")[2])):
        page.get_by_role("button", name="Try again").click()
        expect(page.locator("#hints .notice")).to_have_count(3)
        page.reload()
        assert_resumed(page, statement)


def test_a_double_tap_and_an_old_tab_make_no_extra_move(page, url):
    old = page.context.new_page()
    for tab in (old, page):
        tab.goto(f"{url}{LAP}/1")
    page.dblclick('[value="show"]', delay=60)
    expect(settled(page)).to_contain_text("Step 2 of 7")
    # However late the second tap comes, and whatever the reply has put under it.
    for under_the_finger in ('[value="show"]', "#start-again"):
        page.hover(under_the_finger)
        page.mouse.down(click_count=2)
        page.wait_for_timeout(500)
        page.mouse.up(click_count=2)
        expect(settled(page)).to_contain_text("Step 2 of 7")
    expect(press(old, "show")).to_contain_text("Step 2 of 7")
    expect(press(page, "show")).to_contain_text("Step 3 of 7")


def test_a_quiz_and_a_viva_resume_with_their_own_questions(page, url):
    page.goto(f"{url}/practice/quiz/welds")
    page.locator(".option").nth(2).click()
    page.reload()
    expect(page.locator(".option input").nth(2)).to_be_checked()
    marked = press(page, "check").inner_text()
    assert_accessible(page)
    page.goto(f"{url}/practice/viva/connections/1")
    tried = answer(page, "1e9").inner_text()
    page.go_back()
    assert settled(page).inner_text() == marked
    page.go_forward()
    assert settled(page).inner_text() == tried


def test_a_section_is_chosen_by_a_tap_and_its_trial_stays_listed(page, url):
    page.goto(f"{url}/practice/steps/beam-design/3?only=section")
    assert "ISHB" not in answer(page, "250").locator("#replies").inner_text()
    expect(page.locator("#replies")).to_contain_text("ISLB 250 or ISMB 250")
    modulus = page.get_by_role("cell", name="254.72").bounding_box()
    assert modulus["x"] + modulus["width"] < 360
    page.locator(".sections").evaluate("table => table.scrollLeft = 999")
    assert page.get_by_role("button", name="ISLB 225").bounding_box()["x"] > 0
    page.locator("[data-section='ISLB 225'] td").last.click()
    expect(page.locator(".properties")).to_contain_text("254.72")
    assert_accessible(page)
    expect(press(page, "check").locator(".properties")).to_contain_text("254.72")
    press(page, "show")
    page.get_by_text("Back: change my choice").click()
    expect(page.locator(".confirm")).to_contain_text("erases the 1 answer")
    press(page, "back")
    answer(page, "ISLB 250")
    while not page.locator(".chooser").count():
        press(page, "show")
    expect(page.locator("#replies .bad")).to_contain_text("ISLB 250")
    page.reload()
    expect(page.locator(".trials li")).to_contain_text(["ISLB 225 Not checked", "Unsafe"])


def test_a_mock_test_keeps_its_answers_and_hands_itself_in(page, url):
    page.clock.install()
    page.goto(f"{url}/practice/test/internal-test/1")
    press(page, "start")
    page.fill("[name='1']", "Ductility")
    page.click("[id='question-6b'] summary")
    page.locator("[id='question-6b'] input").first.fill("12.5")
    page.keyboard.press("Enter")
    page.reload()
    expect(settled(page).locator("[name='1']")).to_have_value("Ductility")
    page.clock.fast_forward("01:31:00")
    expect(page.locator(".score")).to_contain_text("0 out of 50")
    expect(settled(page)).to_contain_text("You typed: Ductility")
    expect(settled(page)).to_contain_text("You typed 12.5")
    expect(press(page, "1 all").locator(".score")).to_contain_text("2 out of 50")
