"""The sections that students are likely to try in a design, each with its figures and verdict."""

from collections.abc import Collection

from steelmark_generator.core.errors import EvaluationError
from steelmark_generator.core.rounding import NOISE
from steelmark_generator.core.tables import Row
from steelmark_generator.problem.model import Step
from steelmark_generator.problem.solve import Values, choice_dependencies, follows_from
from steelmark_generator.problem.text import Span
from steelmark_generator.render.tables import Datum, PrintedTable
from steelmark_generator.render.working import symbol_of

_NEARBY_SECTIONS, _NEARBY_SIZES = (3, 4), (2, 2)  # how many below and above the key's choice
_MOST_FIGURES = 6
_OVERSIZED = 2 + NOISE  # times the cost of the key's choice, as `design_rules` tells students


def likely_trials(choice: Step, key: Values, needless: Collection[Step]) -> PrintedTable | None:
    """A table of the likely answers to a choice of section or size; None for any other step.

    They are the neighbours of the key's in weight, and in each series of sections the lightest
    that passes with the one below it.
    """
    options = choice.options
    if choice.kind != "choice" or not options or options.counts or len(choice.group) > 1:
        return None
    trials = list(key.without_choice(choice).trials(choice))
    chosen = [trial[choice.name] for trial in trials]
    if key[choice.name] not in chosen:
        return None
    best = chosen.index(key[choice.name])
    below, above = _NEARBY_SECTIONS if options.table else _NEARBY_SIZES
    places = {*range(max(best - below, 0), min(best + above + 1, len(trials)))}
    places |= _lightest_safe_and_next_lighter(choice, trials)
    steps = _tabulated_steps(choice, needless)
    has_mass = all(isinstance(row, Row) and "mass" in row.cells for row in chosen)
    headings = [
        Datum(Span("Section") if options.table else symbol_of(key.problem, choice.name), ""),
        *[Datum(Span("Mass"), "kg/m")] * has_mass,
        *(Datum(symbol_of(key.problem, step.name), step.unit.printed) for step in steps),
        Datum(Span("Verdict"), ""),
    ]
    names = [*[f"{choice.name}.mass"] * has_mass, *(step.name for step in steps)]
    rows = [
        [
            choice.write(chosen[place]),
            *(_cell_text(name, trials[place]) for name in names),
            _verdict(choice, trials[place], key),
        ]
        for place in sorted(places)
    ]
    return PrintedTable("What students are likely to try", headings, rows)


def _lightest_safe_and_next_lighter(choice: Step, trials: list[Values]) -> set[int]:
    """The places of those two trials in each series, or of its heaviest if none is safe."""
    series: dict[object, list[int]] = {}
    for place, trial in enumerate(trials):
        if isinstance(row := trial[choice.name], Row) and "family" in row.cells:
            series.setdefault(row.cells["family"], []).append(place)
    found = set()
    for places in series.values():
        passing = next((n for n, place in enumerate(places) if trials[place].meets(choice)), None)
        found.update(places[-1:] if passing is None else places[max(passing - 1, 0) : passing + 1])
    return found


def _tabulated_steps(choice: Step, needless: Collection[Step]) -> list[Step]:
    """The steps that change with the choice. Those that its checks read are preferred."""
    problem = choice.problem
    checked = {name for check in choice.checks for name in check.formula.inputs}
    changing = (follows_from(choice) & choice_dependencies(choice)) - {choice.name}
    steps = [
        step
        for step in problem.written
        if step.name in changing and step.kind != "word" and step not in needless
    ]
    main = sorted(steps, key=lambda step: step.name in checked)[-_MOST_FIGURES:]
    return [step for step in steps if step in main]


def _cell_text(name: str, trial: Values) -> str:
    try:
        written = trial.write(name)
    except EvaluationError:
        return "–"
    return written.removesuffix(trial.problem.unit_of(name).printed).strip()


def _verdict(choice: Step, trial: Values, key: Values) -> str:
    failed = [check for check in choice.checks if not trial.passes([check])]
    if failed:
        first = min(failed, key=lambda check: check.is_fit)
        try:
            reason = trial.text(first.says)
        except EvaluationError:
            reason = ""
        return f"{'Does not fit' if first.is_fit else 'Fails'}. {reason}".strip()
    if trial[choice.name] == key[choice.name]:
        return "Safe: the best choice"
    if choice.cost.number(trial) > _OVERSIZED * choice.cost.number(key) and not any(
        trial[choice.name] == key[other] for other in choice.spec.may_equal
    ):
        return "Safe, but more than twice what is needed"
    return "Safe"
