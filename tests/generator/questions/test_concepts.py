"""The written questions and their loader."""

from collections import Counter

import pytest

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.resources import data_folder
from steelmark_generator.problem.load import load
from steelmark_generator.problem.text import spans
from steelmark_generator.questions.concepts import concepts, read_concepts
from steelmark_generator.variants.draw import random_stream

TOPICS = {
    "connections", "welds", "tension members", "compression members", "column bases", "beams",
    "roof trusses", "plastic analysis",
}  # fmt: skip
# What a viva in this course ranges over, in words that a question or its answer must use.
SYLLABUS = (
    "partial safety factor|black bolt|bolt grade|butt joint|friction-grip|joint in a tie can fail|"
    "gauge|clearance|tacking|k_b|proof load|tension alone|diamond|bolt is the worst|"
    "butt weld and a fillet|penetration|least size|greatest size|end return|intermittent|"
    "site weld|balanced|slot weld|three limit states|stagger|shear lag|block shear|"
    "slenderness limit|effective length|imperfection|through one leg|principal axes|"
    "web is slender|two channels|lacing|batten|slab base|gusseted|machined|pedestal|anchor bolt|"
    "castellated|plate girder|laterally supported|classes of section|high shear|crippling|"
    "deflection|shear centre|beam-column|gantry|purlin|wind|ductility|shape factor|load factor|"
    "equal-area|how many hinges|upper bound|virtual work|working stress|rivet|lug angle|splice"
)
OPEN = [one for one in concepts().values() if one.kind != "multiple-choice"]
CHOICES = [one for one in concepts().values() if one.kind == "multiple-choice"]

VIVA = """
[[question]]
id = "throat"
kind = "viva"
bloom = "remember"
clause = "10.5"
marks = 2
problems = ["butt-weld"]
asks = '''What is
the throat?'''
answer = "The least section."
"""
CHOICE = """
[[question]]
id = "factor"
kind = "multiple-choice"
bloom = "apply"
clause = "Table 5"
marks = 1
asks = "Which factor?"
options = [
  { says = "1.1", why = "Yielding." }, { says = "1.5", right = true, why = "Site." },
  { says = "1.25", why = "Shop." }, { says = "1", why = "None." },
]
"""
FILE = f'format = 1\ntopic = "welds"\n{VIVA}{CHOICE}'


def test_the_bank_is_large_enough_in_every_topic_and_kind():
    assert len(OPEN) >= 200
    assert len(CHOICES) >= 100
    counts = Counter((one.topic, one.kind) for one in concepts().values())
    assert {topic for topic, _ in counts} == TOPICS
    assert len(counts) == 3 * len(TOPICS)
    assert min(counts.values()) >= 5


def test_the_syllabus_is_covered():
    text = " ".join(f"{one.id} {one.asks} {one.answer}" for one in OPEN).lower()
    assert [words for words in SYLLABUS.split("|") if words not in text] == []


def test_no_question_is_lost_or_repeated():
    files = (data_folder("banks") / "concepts").glob("*.toml")
    written = sum(path.read_text(encoding="utf-8").count("[[question]]") for path in files)
    assert written == len(concepts()) == len({one.asks for one in concepts().values()})


def test_topics_are_named_as_in_the_problems():
    firsts = {one.topic: one.problems[0] for one in CHOICES if one.problems}
    assert {load(name).spec.topic for name in firsts.values()} == TOPICS


def test_every_symbol_can_be_typeset():
    for one in concepts().values():
        text = " ".join([one.asks, one.answer, *(f"{o.says} {o.why}" for o in one.options)])
        assert not [span for span in spans(text) if "_" in span.text], one.id


def test_one_option_is_right_and_neither_place_nor_length_betrays_it():
    places, longest, shortest = Counter(), 0, 0
    for one in CHOICES:
        (right,) = [option for option in one.options if option.right]
        assert one.answer == right.says
        places[one.options.index(right)] += 1
        others = [len(option.says) for option in one.options if not option.right]
        longest += len(right.says) > max(others)
        shortest += len(right.says) < min(others)
    assert max(*places.values(), longest, shortest) <= 0.3 * len(CHOICES)
    assert min(longest, shortest) >= 0.05 * len(CHOICES)


def test_shuffling_keeps_the_options_and_follows_the_seed():
    question = CHOICES[0]
    orders = {question.shuffled(random_stream(seed)).options for seed in range(20)}
    assert len(orders) > 5
    assert {frozenset(order) for order in orders} == {frozenset(question.options)}
    assert question.shuffled(random_stream(1)) == question.shuffled(random_stream(1))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_read(tmp_path, encoding):
    (tmp_path / "welds.toml").write_text(FILE, encoding=encoding, newline="\r\n")
    viva, choice = read_concepts(tmp_path).values()
    assert (viva.topic, viva.asks, viva.problems) == (
        "welds",
        "What is the throat?",
        ("butt-weld",),
    )
    assert (choice.answer, choice.options[2].why) == ("1.5", "Shop.")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "Upgrade steelmark"),
        ('id = "factor"', 'id = "throat"', "question throat: this id is taken"),
        ("right = true, ", "", "question factor: mark exactly one option"),
        ('"1.1",', '"1.1", right = true,', "question factor: mark exactly one option"),
        ('"1.1",', '"1.5",', "question factor: give it 4 different"),
        (', why = "Shop."', "", "question factor: options 3: 'why' is missing"),
        ('"Shop."', '" "', "question factor: options 3: why: this is empty"),
        ('answer = "The least section."', "", "question throat: give a viva question an 'answer'"),
        ("marks = 1", 'marks = 1\nanswer = "1.5"', "question factor: the right option is the"),
        ('"butt-weld"', '"but-weld"', "question throat: .*Did you mean 'butt-weld'"),
        ('"remember"', '"recall"', "question throat: bloom: this must be 'remember'"),
        ("marks = 2", "marks = = 2", "not valid TOML"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(tmp_path, old, new, message):
    (tmp_path / "welds.toml").write_text(FILE.replace(old, new), encoding="utf-8")
    with pytest.raises(SteelmarkError, match=f"welds.toml: .*{message}"):
        read_concepts(tmp_path)
