"""Whatever a file holds, it gets a status and a reason, and nothing is raised."""

import contextlib
import io
import zipfile

from hypothesis import given
from hypothesis import strategies as st
from intake import SAMPLE, sample_issued, zipped
from support import DATA

from steelmark import SteelmarkError
from steelmark_grader.answers.typed import TypedAnswer, read_answer
from steelmark_grader.intake.collect import HandInCollection
from steelmark_grader.intake.uploads import Upload, find_uploads
from steelmark_grader.roster.read_roster import read_roster

PIECES = [
    *"0123456789,;\"'\n\n\r\t\0 =:-+*/^().{}[]<>|#%°√π½²\ud800é१",
    *("Roll: ", "S001", "S002", "Sheet: ", "ZKFCNP", "Q1", "Q3", "V_dsb", "n", "L", "axis", " kN"),
    *("e", "10", "999", "say ", "Ans:", "(C)", "<p>", "<![", "<td>", "a@b", "3/3/25, 9:15 - X: "),
]
STARTS = [
    *("", "Roll: S001\nQ1\n", "roll,question,step,answer,unit\nS001,", "roll,name\n", "<html>"),
    *("Timestamp,Email,Roll,Answers,Q1 n\n", '{"roll": "S001", "answers": {"Q1": {"n": '),
]
TEXT = st.lists(st.sampled_from(PIECES), max_size=25).map("".join)
SAVED = [*sorted((DATA / "libreoffice").iterdir()), SAMPLE / "submissions" / "late.zip"]
DAMAGE = st.lists(st.tuples(st.floats(0, 0.999), st.binary(max_size=3)), min_size=1, max_size=4)


def takes_in(files):
    collection = HandInCollection(sample_issued(), files, lambda _: "link")
    assert collection.files
    for record in collection.files:
        assert record.status != "refused" or record.message.endswith(".")


def reads(data):
    takes_in([Upload("a.csv", "a.csv", data)])
    with contextlib.suppress(SteelmarkError):
        assert read_roster(data).students


def damaged(data, damage):
    for share, put in damage:
        at = int(share * len(data))
        data = data[:at] + put + data[at + (len(put) or 9) :]
    return data


@given(st.lists(TEXT, min_size=len(STARTS), max_size=len(STARTS)))
def test_any_text(texts):
    for start, text in zip(STARTS, texts, strict=True):
        reads((start + text).encode(errors="surrogatepass"))


@given(st.sampled_from(SAVED), DAMAGE)
def test_a_damaged_file(tmp_path_factory, path, damage):
    copy = tmp_path_factory.getbasetemp() / f"damaged{path.suffix}"
    copy.write_bytes(data := damaged(path.read_bytes(), damage))
    takes_in(find_uploads([copy], copy.parent))
    reads(data)


@given(st.sampled_from([path for path in SAVED if zipfile.is_zipfile(path)]), DAMAGE)
def test_damage_inside_a_workbook(path, damage):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    inner = ("sheet1.xml", "content.xml", "document.xml")
    reads(zipped({n: damaged(p, damage) if n.endswith(inner) else p for n, p in parts.items()}))


@given(TEXT, TEXT)
def test_any_answer_to_any_step(text, unit):
    for problem in sample_issued().compiled.values():
        for step in problem.asked:
            for typed in (TypedAnswer.of(text), TypedAnswer("5", unit)):
                reading = read_answer(typed, step)
                assert reading.outcome != "unreadable" or reading.reason
