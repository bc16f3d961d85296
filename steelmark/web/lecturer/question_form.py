"""The form that shapes one question, for an assignment or a paper: its boxes, and reading them."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from flask import abort, request

from steelmark.workflows.setting.question_tables import QuestionData, save_figure
from steelmark_generator.assignment.settings import ProblemSetting
from steelmark_generator.core.documents import validate
from steelmark_generator.core.errors import SteelmarkError, at
from steelmark_generator.problem.lecturer_settings import with_steps_asked
from steelmark_generator.problem.load import bank, load
from steelmark_generator.problem.loads.load_settings import load_settings_of, with_load_settings
from steelmark_generator.problem.model import Problem
from steelmark_generator.problem.schema import SHARES, Options, one_line
from steelmark_generator.questions.as_problems import concept_named
from steelmark_generator.questions.concepts import concepts
from steelmark_grader.tables.cells import number_in_cell

_RANGE = re.compile(r"(.+?)\s+to\s+(.+?)(?:,?\s+(?:by|in steps of)\s+(.+))?", re.IGNORECASE)
_SPARE_POINTS = 3


class GivenBox(NamedTuple):
    """A given, or a design choice, that the lecturer may fix or narrow."""

    name: str
    about: str
    unit: str
    usual: str  # the values that the bank draws from
    is_named: bool  # whether its values are names, such as sections, and not numbers


def source_choices() -> dict[str, dict[str, str]]:
    """Returns, by group, the label of each question of the bank by its value in the form."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for problem in map(load, bank()):
        group = f"Problems: {problem.spec.topic}"
        groups[group][f"problem:{problem.id}"] = f"{problem.spec.title} ({problem.marks:g})"
    for name, question in concepts().items():
        kind = {"viva": "Short answer"}.get(question.kind, question.kind.replace("-", " "))
        label = f"{kind.capitalize()}: {question.asks}"
        groups[f"Concepts: {question.topic}"][f"concept:{name}"] = label[:110]
    return groups


def content_for(source: str) -> QuestionData:
    """Returns the plain question that a value of `source_choices`, or `own`, stands for."""
    kind, _, name = source.partition(":")
    if name in {"problem": bank(), "concept": concepts()}.get(kind, ()):
        return {kind: name}
    return {"text": ""} if source == "own" else abort(404, "The bank has no such question.")


def typed_number(text: str, label: str, least: float = -inf, most: float = inf) -> float:
    """Returns a typed number. Raises, naming its box, if it is none."""
    if (number := number_in_cell(text)) is None:
        raise SteelmarkError(f"{label}: '{text[:20]}' is no number. Write it like 10 or 2.5.")
    if not least <= number <= most:
        raise SteelmarkError(f"{label}: write a number from {least:g} to {most:g}.")
    return number


def _as_text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, int | float) else str(value)


def _values_text(value: object) -> str:
    """Returns a given's setting as the text that `_read_values` reads."""
    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    if not isinstance(value, Mapping):
        return _as_text(value)
    if "pick" in value:
        return _values_text(value["pick"])
    return " ".join(f"{key} {_as_text(part)}" for key, part in value.items()).removeprefix("from ")


def _bank_values_text(options: Options, default: object = None) -> str:
    if options.pick:
        return _values_text(list(dict.fromkeys(options.pick)))
    if isinstance(options.from_, float) and isinstance(options.to, float):
        return f"{options.from_:g} to {options.to:g} by {options.by:g}"
    if options.table:
        return "any in the table"
    return _as_text(default) if isinstance(default, float) else "suited to the other data"


def _read_values(text: str, box: GivenBox) -> object:
    """Returns a given's setting from text such as `16`, `16, 20` or `100 to 300 by 10`."""
    if box.is_named:
        names = [name.strip() for name in re.split(r"[,;]", text) if name.strip()]
        return names[0] if len(names) == 1 else names
    if re.search(r"\d,\d{3}(?!\d)", text):
        raise SteelmarkError(f"{box.about}: write 1500 without a comma, and a list as 100, 200.")

    def number(part: str) -> float:
        return typed_number(part.strip().removesuffix(box.unit), box.about)

    if found := _RANGE.fullmatch(text):
        ends = zip(("from", "to", "by"), found.groups(), strict=True)
        return {key: number(part) for key, part in ends if part}
    values = [number(part) for part in re.split(r"[,;]", text) if part.strip()]
    return values[0] if len(values) == 1 else values


@dataclass(frozen=True)
class QuestionForm:
    """The boxes for one question. Whatever has no box stays as it is in `content`."""

    content: QuestionData
    folder: Path

    @classmethod
    def as_shown(cls, folder: Path) -> "QuestionForm":
        """Returns the form that the posted one was filled in on."""
        with suppress(ValueError):
            if isinstance(content := json.loads(request.form["shown"]), dict):
                return cls(content, folder)
        abort(400)

    @property
    def source(self) -> str:
        """The question's value among `source_choices`; `own`; or empty for a pool."""
        sources = (
            f"{kind}:{self.content[kind]}"
            for kind in ("problem", "concept")
            if self.content.get(kind)
        )
        return next(sources, "own" if "text" in self.content else "")

    @cached_property
    def _problem_in_file(self) -> Problem | None:
        with suppress(SteelmarkError):  # the specimen says why
            return load(self.content["problem"], self.folder) if "problem" in self.content else None
        return None

    @cached_property
    def problem(self) -> Problem | None:
        """The problem with its loads in their saved form, if the question is one problem."""
        if (problem := self._problem_in_file) and (given := self.content.get("given")):
            with suppress(SteelmarkError):
                return Problem(with_load_settings(problem.spec, given)[0])
        return problem

    @property
    def usual_statement(self) -> str:
        """The bank's wording."""
        if name := self.content.get("concept"):
            return concept_named(name).asks
        return self.problem.spec.statement if self.problem else ""

    @cached_property
    def givens(self) -> list[GivenBox]:
        """The problem's givens, the forms of its loads, then its design choices."""
        if not self._problem_in_file:
            return []
        spec = self._problem_in_file.spec
        boxes = [
            GivenBox(
                name,
                given.about or name,
                given.unit,
                _bank_values_text(given, given.default),
                given.is_named,
            )
            for name, given in spec.given.items()
        ]
        boxes += [
            GivenBox(name, about, unit, ", ".join(words) or "optional", bool(words))
            for name, about, unit, words in load_settings_of(spec)
        ]
        return boxes + [
            GivenBox(
                step.name,
                step.asks or step.name,
                step.unit,
                "the student chooses",
                bool(step.options and step.options.is_named),
            )
            for step in spec.step
            if step.kind == "choice"
        ]

    @property
    def methods(self) -> dict[str, str]:
        """What each accepted convention or route is, by its id."""
        steps = self.problem.spec.step if self.problem else []
        conventions = {
            method.id: f"Take {method.says}" for step in steps for method in step.conventions
        }
        return conventions | {
            method.id: f"Use {method.says}" for step in steps for method in step.routes
        }

    @property
    def has_design_choice(self) -> bool:
        """Whether the shares for unsafe designs apply."""
        return bool(self.problem and any(step.kind == "choice" for step in self.problem.asked))

    @cached_property
    def values(self) -> dict[str, str]:
        """The text of each box, by its name. A ticked box is present."""
        content = self.content
        texts = {
            key: _as_text(content.get(key, "")) for key in ("marks", "tolerance", "figure", "text")
        }
        texts["model_answer"] = content.get("model_answer", "")
        texts["statement"] = content.get("statement") or self.usual_statement
        texts |= {key: _as_text(100 * content[key]) for key in SHARES if key in content}
        texts |= {
            f"given-{name}": _values_text(value) for name, value in content.get("given", {}).items()
        }
        texts |= {f"pin-{name}": "on" for name in content.get("pin", [])}
        texts |= {f"ask-{name}": "on" for name in self._asked_steps()}
        weights = (self.problem.step_marks if self.problem else {}) | content.get("weights", {})
        texts |= {f"weight-{name}": _as_text(weight) for name, weight in weights.items()}
        for number, point in enumerate(content.get("scheme", [])):
            texts |= {f"point-{number}": point["says"], f"worth-{number}": _as_text(point["marks"])}
        return texts

    @property
    def point_count(self) -> int:
        """How many rows the scheme of an own question has."""
        return len(self.content.get("scheme", [])) + _SPARE_POINTS

    def _asked_steps(self) -> list[str]:
        if not self.problem:
            return []
        with suppress(SteelmarkError):
            if ask := validate(ProblemSetting, {"ask": self.content.get("ask", [])}).ask:
                spec = with_steps_asked(self.problem.spec, ask)
                return [step.name for step in Problem(spec).asked]
        return [step.name for step in self.problem.asked]

    def posted(self) -> QuestionData:
        """Returns the question as the posted form has it. An uploaded figure is stored."""
        typed = {name: text.replace("\r\n", "\n").strip() for name, text in request.form.items()}
        changes: dict[str, Any] = {"marks": None}
        if typed.get("marks"):
            changes["marks"] = typed_number(typed["marks"], "Marks", least=0.01, most=10_000)
        if self.source:
            changes |= self._posted_wording(typed)
        if self.problem:
            changes["given"] = given = dict(self._posted_givens(typed))
            changes |= self._posted_steps(self.problem, typed, given) | self._posted_marking(typed)
        merged = self.content | changes
        return {key: value for key, value in merged.items() if value not in (None, "", [], {})}

    def _posted_wording(self, typed: Mapping[str, str]) -> dict[str, Any]:
        figure = typed.get("figure", "")
        if (upload := request.files.get("picture")) and upload.filename:
            with at("Your figure"):
                figure = save_figure(self.folder, upload.filename, upload.read())
            upload.seek(0)
        if self.source != "own":
            is_usual = one_line(typed.get("statement", "")) == one_line(self.usual_statement)
            return {"figure": figure, "statement": "" if is_usual else typed.get("statement")}
        if not typed.get("text"):
            raise SteelmarkError("Type your question.")
        scheme = [
            {
                "says": says,
                "marks": typed_number(
                    typed.get(f"worth-{row}", ""), f"Point {row + 1}", 0.01, 1000
                ),
            }
            for row in range(self.point_count)
            if (says := typed.get(f"point-{row}"))
        ]
        if not (scheme or typed.get("marks")):
            raise SteelmarkError("Give your question its marks, or a scheme that has them.")
        texts = {key: typed.get(key) for key in ("text", "model_answer")}
        return texts | {"figure": figure, "scheme": scheme}

    def _posted_givens(self, typed: Mapping[str, str]) -> Iterator[tuple[str, object]]:
        for box in self.givens:
            if text := typed.get(field := f"given-{box.name}", ""):
                is_same = text == self.values.get(field)
                setting = self.content["given"][box.name] if is_same else _read_values(text, box)
                yield box.name, setting

    def _posted_steps(
        self, problem: Problem, typed: Mapping[str, str], given: Mapping[str, object]
    ) -> dict[str, Any]:
        steps = [step for step in problem.asked if step.name not in given]
        ticked = [step.name for step in steps if f"ask-{step.name}" in typed]
        if not ticked:
            raise SteelmarkError("Tick at least one step to ask.")
        weights = {
            name: typed_number(text, f"Weight of step {number}", 0, 1000)
            for number, name in enumerate(problem.step_marks, 1)
            if name in ticked and (text := typed.get(f"weight-{name}"))
        }
        saved_weights = self.content.get("weights", {})
        changes: dict[str, Any] = {
            "weights": {
                name: weight
                for name, weight in weights.items()
                if weight != problem.step_marks[name] or name in saved_weights
            }
        }
        if ticked != self._asked_steps():
            changes["ask"] = ticked if len(ticked) < len(steps) else []
        return changes

    def _posted_marking(self, typed: Mapping[str, str]) -> dict[str, Any]:
        pins = [name for name in self.methods if f"pin-{name}" in typed]
        changes: dict[str, Any] = (
            {} if set(pins) == set(self.content.get("pin", [])) else {"pin": pins}
        )
        if (text := typed.get("tolerance", "")) != self.values["tolerance"]:
            changes["tolerance"] = (
                text and f"{typed_number(text.rstrip('% '), 'Tolerance', 0.01, 50):g}%"
            )
        for key in SHARES if self.has_design_choice else ():
            text = typed.get(key, "").rstrip("% ")
            changes[key] = typed_number(text, "Share of marks", 0, 100) / 100 if text else None
        return changes
