"""Reads the record of hand-ins and the lecturer's decisions into one task for each student."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from itertools import chain, groupby
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from steelmark.storage.store import Store
from steelmark.workflows.common.parallel import Workers
from steelmark.workflows.common.progress import QUIET, Runner
from steelmark.workflows.marking.fingerprints import code_digest, digest_of
from steelmark.workflows.marking.memo import Memo
from steelmark.workflows.records import decisions
from steelmark.workflows.records.hand_ins import hand_in_files
from steelmark.workflows.records.held_back import checked_rules
from steelmark.workflows.records.sample_class import sample_rolls
from steelmark.workflows.records.scanned_files import ScannedFiles
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_grader.copying.candidates import (
    AttemptFindings,
    CopyCandidates,
    QuestionAttempt,
    examine_attempts,
    find_candidates,
)
from steelmark_grader.intake.collect import HandInCollection, ReceivedWork
from steelmark_grader.intake.parallel_read import ReadResult
from steelmark_grader.intake.read_file import FileContents
from steelmark_grader.intake.uploads import Upload
from steelmark_grader.overrides.override_fingerprints import MarkedWork
from steelmark_grader.overrides.rulings import ClassRulings, Rulings
from steelmark_grader.overrides.table import Decision


class MarkingTask(NamedTuple):
    """All that one student's marks depend on, beside the issued record."""

    received: ReceivedWork
    candidates: dict[str, CopyCandidates]
    rulings: Rulings

    def own_inputs(self, issued: Issued) -> str:
        """Returns a digest of the student's own answers and the lecturer's decisions on them."""
        decided = sorted(
            (key, repr(decision.value)) for key, decision in self.rulings.decisions.items()
        )
        own = (self.received.answers, decided, self.rulings.late.percent, issued.current_revision)
        boxes = self.received.boxes or {}
        confirmations = [
            (box.picture, box.confirmed) for steps in boxes.values() for box in steps.values()
        ]
        return digest_of(repr(own) + (repr(confirmations) if confirmations else ""))


class ClassTasks(NamedTuple):
    """What was handed in, what was decided, and each student's task in the order of the class."""

    collection: HandInCollection
    overrides: list[Decision]
    rulings: ClassRulings
    tasks: list[MarkingTask]


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


@dataclass
class TaskMaker:
    """Makes the tasks, reading and searching only what `memo` does not hold."""

    store: Store
    issued: Issued
    memo: Memo
    workers: Workers
    basis: str = ""  # a digest of the code and the issued record
    runner: Runner = QUIET

    def tasks(
        self,
        link_to_working: Callable[[Upload], str],
        last_marked: Callable[[Student], MarkedWork | None],
    ) -> ClassTasks:
        """Returns the tasks. `link_to_working` gives the report's link to a photo or PDF."""
        store, issued = self.store, self.issued
        all_decisions = decisions.all_decisions(store, issued)
        ledger = decisions.stored_ledger(store)
        overrides = [decision for decision in all_decisions if not decision.picture]
        cut_offs = checked_rules(store, issued, overrides).cut_offs()
        with ScannedFiles(store, issued, all_decisions, self.runner) as scans:
            collection = HandInCollection(
                issued,
                hand_in_files(store),
                link_to_working,
                parallel_map=self._read_files,
                sample_rolls=sample_rolls(store),
                cut_offs=cut_offs,
                scans=scans,
            )
        received = [collection.received(student) for student in issued.students]
        candidates = find_candidates(issued, received, self._examine)
        rulings = ClassRulings(issued, received, overrides, ledger, last_marked)
        tasks = [
            MarkingTask(
                work, candidates.get(work.student.roll, {}), rulings.by_roll[work.student.roll]
            )
            for work in received
        ]
        return ClassTasks(collection, overrides, rulings, tasks)

    def _read_files(
        self, read: Callable[[bytes], ReadResult], files: Iterable[bytes]
    ) -> list[ReadResult]:
        def compute(new: list[bytes]) -> Iterable[ReadResult]:
            return self.workers.for_class_size(len(new)).map(read, new, chunk_size=16)

        return self.memo.map(compute, files, _adapter(FileContents), code_digest())

    def _examine(self, attempts: list[QuestionAttempt]) -> list[AttemptFindings]:
        def compute(new: list[QuestionAttempt]) -> list[AttemptFindings]:
            # Each problem's keys are solved once, so each goes whole to one worker.
            batches = [list(batch) for _, batch in groupby(new, lambda attempt: attempt.problem)]
            workers = self.workers.for_class_size(len({attempt.sheet for attempt in new}))
            work = workers.prepared(examine_attempts, self.store, self.issued)
            return list(chain.from_iterable(workers.map(work, batches)))

        return self.memo.map(compute, attempts, _adapter(AttemptFindings), self.basis)
