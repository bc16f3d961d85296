"""Finds the sheets on which a question has the same answers, by chance or from fixed data."""

from contextlib import suppress
from functools import cached_property
from threading import Lock

from steelmark_generator.assignment.issued import Issued, Sheet
from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.grouping import grouped
from steelmark_generator.core.rounding import three_figures
from steelmark_generator.problem.solve import Values

_Variant = tuple[str, Values]  # a sheet's code, and the key of one of its questions
_AnswerPrefix = tuple[object, ...]  # a problem's id, then its first answers


class SameNumbers:
    """An index of sheets by their answers.

    It compares keys one step at a time, so that most are never solved to the end.
    """

    def __init__(self, issued: Issued) -> None:
        self._issued, self._lock = issued, Lock()
        self._splits: dict[_AnswerPrefix, dict[object, list[_Variant]]] = {}
        self._by_sheet: dict[str, dict[str, frozenset[str]]] = {}
        self._codes: dict[_AnswerPrefix, frozenset[str]] = {}

    def by_question(self, sheet: Sheet) -> dict[str, frozenset[str]]:
        """For each question, the codes of all sheets with the same answers, this one included."""
        with self._lock:
            if sheet.code not in self._by_sheet:
                self._by_sheet[sheet.code] = {
                    question.id: self._codes_with_same_answers(question.key())
                    for question in self._issued.questions_on(sheet)
                }
            return self._by_sheet[sheet.code]

    @cached_property
    def _by_problem(self) -> dict[str, list[_Variant]]:
        return grouped(
            (question.problem.id, (sheet.code, question.key()))
            for sheet in self._issued.sheets
            for question in self._issued.questions_on(sheet)
        )

    def _codes_with_same_answers(self, key: Values) -> frozenset[str]:
        prefix: _AnswerPrefix = (key.problem.id,)
        group = self._by_problem[key.problem.id]
        for place in range(len(key.problem.solved)):
            if len(group) == 1:
                break
            if prefix not in self._splits:
                self._splits[prefix] = grouped((_answer(v[1], place), v) for v in group)
            answer = _answer(key, place)
            group, prefix = self._splits[prefix][answer], (*prefix, answer)
        if prefix not in self._codes:
            self._codes[prefix] = frozenset(code for code, _ in group)
        return self._codes[prefix]


def _answer(key: Values, place: int) -> object:
    """The answer at this place, or None if a corrected problem fails on a replaced sheet."""
    with suppress(EvaluationError, IndexError):
        value = key[key.problem.solved[place].name]
        return three_figures(value) if isinstance(value, float) else value
    return None
