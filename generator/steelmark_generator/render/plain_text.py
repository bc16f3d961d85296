"""Working as plain text, for a terminal."""

from xml.etree.ElementTree import Element, fromstring

from steelmark_generator.core.units import superscript
from steelmark_generator.problem.text import Span
from steelmark_generator.render.working import Line

_SPACED = "+−×=≤≥≠<>"


def span_text(span: Span) -> str:
    """A symbol as plain text, such as `f_cd`."""
    return f"{span.text}_{span.sub}" if span.sub else span.text


def line_text(line: Line, width: int) -> list[str]:
    """A line of working as rows of text. A wide equation is broken at its equals signs."""
    equation = [math_text("".join(line.equation))]
    if len(equation[0]) > width:
        name, first, *rest = map(math_text, line.equation)
        equation = [f"{name} {first}"]
        for part in rest:
            if part.startswith("="):
                equation.append(f"{' ' * len(name)} {part}")
            else:
                equation[-1] += part if part.startswith(",") else f" {part}"
    rows = [line.about, *map(math_text, line.facts), *equation]
    return [row for row in rows if row]


def math_text(markup: str) -> str:
    """MathML as one line of plain text."""
    return " ".join(_text(fromstring(f"<p>{markup}</p>")).split())


def _text(element: Element) -> str:
    parts, text = [_text(child) for child in element], element.text or ""
    match element.tag:
        case "mo" if text in _SPACED and element.get("form") != "prefix":
            return f" {text} "
        case "mo" if text in ",:":
            return f"{text} "
        case "mo":  # few terminal fonts have the half brackets
            return {"⌈": "ceil(", "⌊": "floor(", "⌉": ")", "⌋": ")"}.get(text, text)
        case "mspace":
            return " "
        case "msub":
            return f"{parts[0]}_{parts[1]}"
        case "msup" if parts[1].removeprefix("−").isdigit():
            return parts[0] + superscript(parts[1].replace("−", "-"))
        case "msup":
            return f"{parts[0]}^{_grouped(parts[1])}"
        case "msqrt":
            return f"√{_grouped(''.join(parts))}"
        case "mfrac":
            return "/".join(map(_grouped, parts))
    # a/b c could be read as a/(b c).
    for index, child in enumerate(element[:-1]):
        if child.tag == "mfrac" and element[index + 1].tag == "mspace":
            parts[index] = f"({parts[index]})"
    return text + "".join(parts)


def _grouped(text: str) -> str:
    """In brackets, unless it is one term."""
    depth, text = 0, text.strip()
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if not depth and letter in " /":
            return f"({text})"
    return text
