"""The practice pages, which must never work out a student's own assignment."""

import re
from collections import Counter
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
from practice_phone import Phone
from support import assignment, given_of, hand_in, key_of, write
from web import Web, paths

import steelmark
from steelmark import clock
from steelmark.web.practice import addresses
from steelmark.workflows.delivery.releasing import release
from steelmark.workflows.practice.mock_papers import mock_test_from
from steelmark.workflows.practice.scope import scope_of
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.solve import Values
from steelmark_grader.practice import rounds
from steelmark_grader.practice.course_map import history_keys, progress_in, suggested_rounds
from steelmark_grader.practice.history import PracticeHistory

LAP = "/practice/steps/bolted-lap-joint"


@pytest.fixture
def phone(tmp_path):
    return Phone(Web(tmp_path).visitor())


def seeds(monkeypatch, *numbers):
    waiting = list(numbers)
    monkeypatch.setattr(
        addresses, "new_seed", lambda: waiting.pop(0) if waiting[1:] else waiting[0]
    )


@pytest.mark.parametrize("ask", ["[]", '"final"'])
def test_an_assignments_variant_is_never_served(tmp_path, phone, monkeypatch, ask):
    seeds(monkeypatch, 1)
    phone.open(LAP)
    given = given_of(steelmark.solve("bolted-lap-joint", seed=1))
    path = assignment(tmp_path / "class", rolls=["A01"]) / "assignment.toml"
    fixed = "".join(f"given.{name} = {value!r}\n" for name, value in given.items())
    write(path, f"{path.read_text(encoding='utf-8')}ask = {ask}\n{fixed}")
    steelmark.generate(path.parent, pdf=False)
    assert phone.client.get(LAP).status_code == phone.client.get(f"{LAP}/1").status_code == 409
    assert "in use in an assignment" in phone.send("show") and "18 mm" not in phone.text
    assert phone.status == 409 and 'data-progress=""' in phone.page
    with Web(tmp_path).app.test_request_context():
        left = addresses.unissued_part(addresses.topic_named("connections"), 1).problems
    assert left and "bolted-lap-joint" not in [one.id for one in left]
    seeds(monkeypatch, 1, 2)
    assert phone.client.get(LAP).location == f"{LAP}/2"


def test_the_address_alone_sets_the_numbers_and_nothing_is_stored(tmp_path, phone):
    client = phone.client
    assert client.get(f"{LAP}/1?seed=5&d=20").text == client.get(f"{LAP}/1").text
    for missing in ("/practice/steps/assignment.toml", f"{LAP}/1?only=x", "/practice/test/x"):
        assert client.get(missing).status_code == 404
    assert client.get("/practice/").status_code == 200
    phone.open(f"{LAP}/1")
    assert "Step 2 of 7" in phone.send("show")
    phone.address = f"{LAP}/2"
    assert "starts again" in phone.send("show") and "Step 1 of 7" in phone.text
    phone.saved, phone.memory = '{"moves": 5}', "["
    assert phone.send("").count("could not be read") == 2 and phone.status == 200
    assert not list(tmp_path.iterdir())


def test_every_problem_can_be_previewed_and_a_design_shown_to_its_end(tmp_path, phone):
    client = Web(tmp_path).lecturer()
    for name in bank():
        assert "Worked solution" in client.get(f"/lecturer/bank/{name}").text
    for name in ("tie-design", "shape-factor"):
        phone.open(f"/practice/steps/{name}/1")
        while not phone.results:
            phone.send("show")
        assert set(phone.results) == {"shown"}


def test_the_result_gives_each_steps_outcome_and_what_was_typed(phone):
    key = [f"{value:.4g}" for value in key_of(steelmark.solve("bolted-lap-joint", seed=1)).values()]
    phone.open(f"{LAP}/1")
    phone.send("check", key[0])
    assert "Last try" not in phone.send("check", "201") and "you typed 201" in phone.text
    assert "Last try" in phone.send("check", "7")
    for move, answer in [("check", key[1]), ("hint", ""), ("check", key[2]), ("show", "")]:
        phone.send(move, answer)
    for answer in key[4:]:
        phone.send("check", answer)
    assert phone.results == ["right", "missed", "hinted", "shown", "right", "right", "right"]
    assert "4 of 7 right" in phone.text and f"201, then 7, then {key[1]}" in phone.text
    before = phone.weak
    phone.send("")
    assert phone.weak == before and sorted(before.values()) == [1, 2, 2]


def test_a_student_is_sent_to_two_weak_steps_until_they_get_them_right(phone, monkeypatch):
    """The student errs in two steps for eight rounds, and only ever presses the one button."""
    monkeypatch.setattr(addresses, "new_seed", iter(range(1, 999)).__next__)
    weak = {("bolted-lap-joint", "A_nb"), ("plate-tie", "T_dn")}

    def play(address, errs):
        phone.open(address)
        _, _, _, name, seed = (place := urlsplit(phone.address)).path.split("/")
        key = key_of(steelmark.solve(name, seed=int(seed)))
        only = parse_qs(place.query).get("only", [",".join(key)])[0].split(",")
        for step in only:
            if errs and (name, step) in weak:
                phone.send("check", "1")
            phone.send("check", str(key[step]))
        assert phone.results
        return [(name, step) for step in only]

    def follow_the_button(times, errs):
        asked = Counter()
        for _ in range(times):
            phone.open("/practice")
            asked.update(play(phone.find(r'id="next" class="button" href="([^"]+)"'), errs))
        return asked

    for name, _ in sorted(weak):
        play(f"/practice/steps/{name}", errs=True)
    assert "Connections Weak" in phone.open("/practice") and "Beams Untried" in phone.text
    assert follow_the_button(8, errs=True) == dict.fromkeys(weak, 4)
    assert follow_the_button(4, errs=False) == dict.fromkeys(weak, 2)
    assert "Connections Sound" in phone.open("/practice")
    assert weak.isdisjoint(follow_the_button(2, errs=False))


def test_whatever_makes_a_topic_weak_leads_to_a_round_that_asks_it(tmp_path):
    course = scope_of("")
    for topic, scope in addresses.topics().items():
        for name in history_keys(scope)[::23]:
            history = PracticeHistory().after({name: "missed"})
            assert progress_in(scope, history) == "weak"
            assert next(suggested_rounds(course, history)).weak[0] == name.rpartition("/")[2], topic
    phone = Phone(Web(tmp_path).visitor())
    for is_choice in (True, False):
        question = next(one for one in course.concepts if bool(one.options) == is_choice)
        phone.memory = PracticeHistory().after({question.id: "missed"}).model_dump_json()
        phone.open("/practice")
        phone.open(phone.find(r'id="next" class="button" href="([^"]+)"'))
        while not phone.results:
            for move in ("show", "covered", "next"):
                phone.send(move)
        assert question.asks[:15] in phone.text
        assert phone.weak[question.id] == (2 if is_choice else 1)


def test_a_quiz_shows_the_right_option_only_after_a_pick_and_gives_a_score(phone):
    questions = rounds.quiz(addresses.topics()["welds"], 1, PracticeHistory(), 8)
    phone.open("/practice/quiz/welds/1")
    assert "Choose one of the options" in phone.send("check")
    for number, question in enumerate(questions):
        right = [option.right for option in question.options].index(True)
        assert 'class="why"' not in phone.page
        phone.send("check", str(right if number < 5 else (right + 1) % 4))
        assert ("The right answer." in phone.text) == (number >= 5)
        phone.send("check", str(right))  # a second pick changes nothing
        phone.send("next")
    assert "5 of 8 right" in phone.text and phone.results == ["right"] * 5 + ["missed"] * 3


def test_a_viva_marks_and_reveals_only_what_was_tried(phone):
    assert "Question 1 of 5" in phone.open("/practice/viva/connections/1")
    assert "Question 1 of 5" in phone.send("next") and 'class="panel"' not in phone.page
    phone.send("check", "")
    assert not phone.weak and 'class="panel"' not in phone.page
    phone.send("check", "1e9")
    assert phone.page.count('class="panel"') == len(phone.weak) == 1
    assert "Question 2 of 5" in phone.send("next") and 'class="panel"' not in phone.page
    for move in ("show", "next", "check", "covered", "check", "covered", "check", "missed"):
        phone.send(move)
    assert "2 of 5 answered well" in phone.text
    assert phone.results == ["missed", "shown", "right", "right", "missed"]


def test_a_mock_test_is_marked_with_follow_through_when_its_time_is_up(phone, monkeypatch):
    test = mock_test_from("internal-test", 1, lambda _: True)
    slot, key = next(pair for pair in test.questions.items() if isinstance(pair[1], Values))
    problem, first = key.problem, key.problem.solved[0]
    slipped = Values(problem, {name: key[name] for name in problem.givens})
    slipped[first.name] = key[first.name] * 1.13
    boxes = {
        f"{slot.label}.{step.name}": str(problem.json_value(step.name, slipped.answer(step.name)))
        for step in problem.solved
    }
    assert "90 minutes" in phone.open("/practice/test/internal-test/1")
    assert "Question 1" in phone.send("start") and "Hint" not in phone.text
    started = clock.now()
    monkeypatch.setattr(clock, "now", lambda: started + timedelta(minutes=89))
    phone.send("start", **boxes)
    assert float(phone.find('data-seconds="([^"]+)"')) <= 60 and not phone.results
    monkeypatch.setattr(clock, "now", lambda: started + timedelta(minutes=91))
    assert "The time ran out" in phone.send("", **boxes) and "Carried forward" in phone.text
    marks = problem.step_marks
    earned = slot.marks * (1 - marks[first.name] / sum(marks[one.name] for one in problem.solved))
    total = r'class="total">([\d.]+)'
    assert float(phone.find(total)) == pytest.approx(earned, abs=0.01)
    assert phone.weak == {f"{problem.id}/{first.name}": 2}
    phone.send("1 half")
    assert float(phone.find(total)) == pytest.approx(earned + 1, abs=0.01)
    assert phone.weak[f"{problem.id}/{first.name}"] == 2


def test_an_answer_in_words_is_to_be_marked_though_its_alternative_is_ahead(phone):
    phone.open("/practice/test/internal-test/1")
    phone.send("start")
    phone.send("finish", **{"6a": "One answer", "7a": "Another"})
    phone.send("6a half")
    assert phone.find('id="question-7a" data-result="([^"]+)"') == "to mark"


def test_the_terminal_and_the_booklet_take_the_topics_in_teaching_order():
    assert list(scope_of("").by_topic())[:3] == ["connections", "welds", "tension members"]


def test_only_the_better_alternative_of_a_mock_test_counts():
    test = mock_test_from("internal-test", 1, lambda _: True)
    marked = test.mark({"6a.own": "half", "7a.own": "all"})
    counted = test.counted(marked)
    assert sum(slot.marks for slot in counted) == 50
    assert sum(marked[slot].marks for slot in counted) == 5


def test_a_mock_test_replaces_issued_numbers_and_then_the_problem():
    def keys(is_free):
        questions = mock_test_from("internal-test", 1, is_free).questions.values()
        return [one for one in questions if isinstance(one, Values)]

    first = keys(lambda _: True)[0]
    other = keys(lambda key: key is not first)[0]
    assert other.problem is first.problem and dict(other) != dict(first)
    assert first.problem not in [k.problem for k in keys(lambda k: k.problem is not first.problem)]


@pytest.mark.parametrize("is_own", [False, True])
def test_a_step_lost_in_an_assignment_opens_with_new_numbers(tmp_path, phone, is_own):
    folder = assignment(tmp_path / "class", ["own.toml" if is_own else "bolted-lap-joint"], ["A01"])
    text = bank()["bolted-lap-joint"].read_text(encoding="utf-8")
    write(folder / "own.toml", text.replace('"bolted-lap-joint"', '"own"'))
    steelmark.generate(folder, pdf=False)
    link = paths(folder)["A01"]
    hand_in(folder, "A01", changes={"n": 99})
    steelmark.grade(folder)
    assert phone.client.get(f"{link}/practice/Q1").status_code == 403
    release(folder)
    page = phone.client.get(f"{link}/feedback").text
    (address,) = re.findall(r'href="([^"]+)">Practise this step', page)
    assert address == (f"{link}/practice/Q1" if is_own else LAP) + "?only=n"
    assert "Step 1 of 1" in phone.open(address)
    assert load("bolted-lap-joint").steps["n"].spec.asks in phone.text


@pytest.mark.parametrize(
    ("command", "shown"),
    [("hint", "Hint 1 of"), ("show", "Step 2 of 7"), ("Skip", "Left blank"), ("back", "no choice")],
)
def test_a_command_typed_into_the_answer_box_works_as_its_button(phone, command, shown):
    phone.open(f"{LAP}/1")
    assert shown in phone.send("check", command) and phone.status == 200
