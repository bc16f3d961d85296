"""The assignment folders that are served. A file is read again whenever it has changed."""

import secrets
from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Generic, NamedTuple, TypeVar

from flask import abort, current_app, g

from steelmark import clock
from steelmark.storage.store import Store
from steelmark.web.drafts import Drafts
from steelmark.web.errors import log
from steelmark.web.jobs import Jobs
from steelmark.web.limits import RateLimiter
from steelmark.workflows.common.progress import Runner
from steelmark.workflows.course.course_folder import CourseFolder, title_in
from steelmark.workflows.course.courses import courses_in
from steelmark.workflows.marking.fingerprints import code_digest
from steelmark.workflows.records import links, queries
from steelmark.workflows.records.decisions import stored_deadlines, table_paths
from steelmark.workflows.records.faulty_decisions import readable_decisions
from steelmark.workflows.records.key_record import stored_key_record, stored_release
from steelmark.workflows.records.links import Links
from steelmark.workflows.records.submission_window import HandInRules
from steelmark.workflows.records.web_hand_ins import Inbox
from steelmark_generator.assignment.issued import Issued, Student
from steelmark_generator.assignment.same_numbers import SameNumbers
from steelmark_generator.core.documents import read_bytes
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_grader.intake.times import zone_label
from steelmark_grader.overrides.deadlines import Deadlines, deadlines_in
from steelmark_grader.practice.issued_variants import IssuedVariants
from steelmark_grader.results.stored import ResultsReader, StoredResults, StoredStudent

T = TypeVar("T")


def _file_signature(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_size, status.st_ino


class FileCache(Generic[T]):
    """Caches what `read` returns until one of the files changes."""

    def __init__(self, read: Callable[[], T], *paths: Path) -> None:
        self._read, self._paths, self._lock = read, paths, Lock()
        self._cached: tuple[object, T] | None = None

    def __call__(self) -> T:
        signatures = list(map(_file_signature, self._paths))
        with self._lock:
            if not self._cached or self._cached[0] != signatures:
                self._cached = signatures, self._read()
            return self._cached[1]


class ServedAssignment:
    """One assignment's files, cached. Every reader except `deadlines` raises on a damaged file."""

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.name
        self.store = store = Store(path)
        store.protect_secrets()
        self.issued: FileCache[Issued] = FileCache(store.issued, store.issued_file)
        self.inbox = FileCache(lambda: Inbox(store, self.issued()), store.issued_file)
        self.deadlines = FileCache(
            self._deadlines, store.issued_file, *table_paths(store.overrides_file)
        )
        self.drafts = Drafts(store.drafts_file)
        self._last_deadlines: Deadlines | None = None
        self.stored_links = FileCache(partial(links.stored, store), store.links_file)
        self.release = FileCache(partial(stored_release, store), store.release_file)
        self._same_numbers = FileCache(lambda: SameNumbers(self.issued()), store.issued_file)
        self._key_record = FileCache(
            lambda: stored_key_record(store, self.issued()),
            *(store.issued_file, store.release_file, store.keys_shown_file),
        )
        self.queries = FileCache(partial(queries.stored, store), store.queries_file)
        self.results = FileCache(self._results, store.results_file)
        self._results_reader = ResultsReader()
        self.issued_variants = FileCache(lambda: IssuedVariants(self.issued()), store.issued_file)

    @property
    def title(self) -> str:
        """The title as it was last saved."""
        return title_in(self.store.assignment_file)

    @property
    def is_issued(self) -> bool:
        """Whether the sheets have been issued."""
        return self.store.issued_file.exists()

    def links(self) -> Links:
        """Returns the links that open this assignment."""
        stored = self.stored_links()
        return links.unless_copied(stored, self.store, self.issued()) if self.is_issued else Links()

    def student_with_file(self, file: str) -> Student:
        """Returns the student whose files have this name, or ends the request with a 404."""
        found = next((student for student in self.issued().everyone if file in student.files), None)
        return found or abort(404, "This assignment has no such student.")

    def marks_by_roll(self) -> dict[str, StoredStudent]:
        """Returns each student's marks as of the last marking."""
        results = self.results()
        return {marks.roll: marks for marks in results.students} if results else {}

    def rules(self) -> HandInRules:
        """Returns the rules that decide who may hand in, and who may see a key."""
        return HandInRules(
            self.issued(), self.deadlines(), self._key_record(), self._same_numbers()
        )

    def zone_hint(self) -> str:
        """Returns the assignment's time zone, for the label of a box that takes a time."""
        return f"({zone_label(clock.now(), self.issued().zone)})"

    def _results(self) -> StoredResults | None:
        with at(path := self.store.results_file):
            return self._results_reader.read(read_bytes(path)) if path.exists() else None

    def _deadlines(self) -> Deadlines:
        """Returns the deadlines, or the last readable ones: a bad row must not stop a hand-in."""
        try:
            self._last_deadlines = stored_deadlines(self.store, self.issued())
        except SteelmarkError as error:
            log.error("%s: the deadlines stay as they were. %s", self.name, error)
        return self._last_deadlines or deadlines_in(
            self.issued(), readable_decisions(self.store, self.issued())
        )


class LinkHolder(NamedTuple):
    """The student whom a link is for, and the assignment that it opens."""

    folder: ServedAssignment
    student: Student


class Site:
    """The state of one running server: its folders, secrets, rate limits and jobs."""

    def __init__(self, root: Path, urls: Sequence[str] = (), cores: int = 1) -> None:
        """`urls` is where students can reach the server, the likeliest first."""
        self.root, self.urls, self.cores = root.resolve(), list(urls), cores
        self.served_root, self.course_name, self.has_other_courses = self.root, "", False
        # New at every start, so that a restart revokes the lecturer's link.
        self.secret, self.session, self.form_token = (secrets.token_urlsafe(24) for _ in range(3))
        code_digest()  # now, while the files on disk are the code that is running
        self.rates, self.jobs = RateLimiter(), Jobs()
        # The lecturer's forms go through one at a time. See `forms`.
        self.form_lock = Lock()
        self.form_replies: dict[tuple[str, str], str] = {}  # redirects, by form id and content
        self._folders: dict[Path, ServedAssignment] = {}

    @property
    def runner(self) -> Runner:
        """Runs long work within a request, where no progress can be shown."""
        return Runner(cores=self.cores)

    def for_course(self, name: str | None) -> "Site":
        """Returns the site as the lecturer sees it: one course, by default the current one."""
        courses = courses_in(self.served_root)
        if name is not None and name not in courses:
            abort(404, "There is no such course. Its folder may have been renamed.")
        narrowed = copy(self)
        narrowed.course_name = name or next(iter(courses))
        narrowed.root, narrowed.has_other_courses = courses[narrowed.course_name], len(courses) > 1
        return narrowed

    @property
    def course(self) -> CourseFolder:
        """The course that the page is about."""
        return CourseFolder(self.root)

    @property
    def is_one_assignment(self) -> bool:
        """Whether the root is itself an assignment, and not a folder of them."""
        return self.course.is_one_assignment

    def folders(self) -> list[ServedAssignment]:
        """Returns the assignments now on the disk: the lecturer's course's, or else all."""
        roots = [self.root] if self.course_name else courses_in(self.root).values()
        paths = [path for root in roots for path in CourseFolder(root).assignments()]
        return [
            self._folders.get(path) or self._folders.setdefault(path, ServedAssignment(path))
            for path in paths
        ]

    def folder(self, name: str) -> ServedAssignment:
        """Returns the assignment with this name. The name is looked up, never joined to a path."""
        found = next((folder for folder in self.folders() if folder.name == name), None)
        return found or abort(404, "There is no such assignment. It may be in the bin.")

    def holder(self, token: str) -> LinkHolder | None:
        """Returns the assignment and the student that a link is for, if it is in use."""
        if not (folder := self._folder_with_link(token)):
            return None
        issued = folder.issued()
        student = issued.by_id.get(folder.stored_links().student_ids.get(token, ""))
        if not student or student.roll in issued.withdrawn_rolls:
            return None
        return LinkHolder(folder, student)

    def _folder_with_link(self, token: str) -> ServedAssignment | None:
        """Returns the assignment that a link opens. Raises if a copy of it makes that unclear."""
        folders, faults = [], []
        for folder in self.folders():
            try:
                if token in folder.stored_links().student_ids and folder.links().tokens:
                    folders.append(folder)
            except SteelmarkError as fault:  # one damaged folder must not close the others
                faults.append(fault)
        if faults and not folders:
            raise faults[0]
        # A copy of a folder holds its links too. They record the name of the original.
        folders = [folder for folder in folders if folder.links().folder == folder.name] or folders
        # A restored backup holds the same links as its original. The current course comes first.
        folders = [folder for folder in folders if folder.path.parent == folders[0].path.parent]
        if folders[1:]:
            names = " and ".join(folder.name for folder in folders)
            raise SteelmarkError(f"{names} hold the same links. Move the copy out of {self.root}.")
        return folders[0] if folders else None


def site() -> Site:
    """Returns the site that is serving this request."""
    found: Site = g.get("site") or current_app.extensions["steelmark"]
    return found
