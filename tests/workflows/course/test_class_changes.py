"""Changes to a class in random order, some cut short, never give a student another's sheet."""

import random
from contextlib import suppress

import pytest
from support import assignment, write

import steelmark
from steelmark.storage.store import Store
from steelmark.workflows.course import class_list
from steelmark.workflows.course.class_changes import change_class
from steelmark.workflows.course.course_folder import CourseFolder
from steelmark.workflows.setting import issuing
from steelmark_grader.roster.read_roster import read_roster

ROLLS = [f"R{number}" for number in range(6)]


def random_change(chance, before, names):
    one, roll = chance.choice(before.students), chance.choice(ROLLS)
    everyone = before.students + before.withdrawn
    match chance.choice(["add", "correct", "withdraw", "restore", "upload"]):
        case "add":
            return class_list.with_added(
                before, class_list.typed_student(roll, next(names), "", "")
            )
        case "correct":
            row = class_list.typed_student(roll, chance.choice([one.name, next(names)]), "", "")
            return class_list.with_corrected(before, one.id, row)
        case "withdraw":
            return class_list.with_presence(before, one.id, False)
        case "restore":
            return class_list.with_presence(before, chance.choice(everyone).id, True)
    pairs = zip(chance.sample(ROLLS, 2), chance.sample(everyone, 2), strict=True)
    table = "roll,name\n" + "".join(f"{roll},{student.name}\n" for roll, student in pairs)
    return class_list.with_rows(before, read_roster(table.encode()), is_whole_class=True)


def stop(*_):
    raise steelmark.SteelmarkError("Stopped.")


@pytest.mark.parametrize("seed", range(3))
def test_each_student_keeps_one_sheet(tmp_path, monkeypatch, seed):
    chance, course, sheets = random.Random(seed), CourseFolder(tmp_path), {}
    names = (f"{a}{b}{c}a" for a in "BDKMR" for b in "aeiou" for c in "lnst")
    folder = assignment(tmp_path / "one")
    write(folder / "roster.csv", "roll,name\n" + "".join(f"{r},{next(names)}\n" for r in ROLLS[:3]))
    steelmark.generate(folder, pdf=False)
    for _ in range(16):
        stopped_at = chance.choice([None, None, None, "generate", "refresh_link_cards"])
        with monkeypatch.context() as patch, suppress(steelmark.SteelmarkError):
            if stopped_at:
                patch.setattr(issuing, stopped_at, stop)
            change_class(course, lambda before: random_change(chance, before, names))
        if stopped_at:
            continue
        change_class(course, lambda before: before)
        issued, students = Store(folder).issued(), class_list.class_of(course).students
        has = {(one.roll, one.name): issued.sheet_of(one).code for one in issued.students}
        assert set(has) == {(one.roll, one.name) for one in students}
        for one in students:
            assert sheets.setdefault(one.id, has[one.roll, one.name]) == has[one.roll, one.name]
        assert len(set(sheets.values())) == len(sheets)
