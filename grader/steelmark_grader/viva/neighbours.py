"""What has been asked of those near a student, so that they can be asked something else."""

from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Callable, Container, Iterable

from steelmark_generator.assignment.issued import Issued, Student, natural_order, roll_key

_REACH = 2  # places up and down the roll
RepeatPenalty = Callable[[str], int]


def _sort_key(student: Student) -> tuple[str, str]:
    """Returns a sort key from the first roll number, so a correction changes no printed slip."""
    return natural_order(roll_key(student.id)), student.roll


class AskedQuestions:
    """The ids of the questions that each student has been asked.

    Fill it in the order of `Issued.students`: a late joiner then changes nobody's questions.
    """

    def __init__(self, issued: Issued) -> None:
        self._issued = issued
        self._by_roll: dict[str, set[str]] = {}
        self._by_sheet: dict[str, set[str]] = defaultdict(set)
        self._sorted: list[tuple[str, str]] = []
        self._listed: list[str] = []

    def add(self, student: Student, ids: Iterable[str]) -> None:
        """Records the questions that a student is asked."""
        self._by_roll[student.roll] = set(ids)
        self.of_team(student).update(self._by_roll[student.roll])
        insort(self._sorted, _sort_key(student))
        self._listed.append(student.roll)

    def of_team(self, student: Student) -> set[str]:
        """Returns the questions asked of those who share the student's sheet."""
        return self._by_sheet[self._issued.sheet_of(student).code]

    def repeat_penalty(self, student: Student, own: Container[str] = ()) -> RepeatPenalty:
        """Returns a function that scores a question's id by who else has had it.

        The score is 0 if nobody near the student has. It is higher for the nearest neighbours on
        the roll, and highest for team-mates. The student's `own` earlier questions add 1.
        """
        place, team = bisect(self._sorted, _sort_key(student)), self.of_team(student)
        groups = [team, own]
        for reach in range(1, _REACH + 1):
            nearby = [roll for _, roll in self._sorted[max(place - reach, 0) : place + reach]]
            nearby += self._listed[-reach:]
            groups.append(team.union(*(self._by_roll[roll] for roll in nearby)))
        return lambda question_id: sum(question_id in group for group in groups)
