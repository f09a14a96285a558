"""An Open-PSA file as elements that know their lines, and the numbers that its expressions stand for."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from functools import reduce
from operator import sub, truediv
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from farmnet.errors import ModelError, TooLargeError, some, suggest
from farmnet.io.open_psa.names import Names, Scope
from farmnet.tables.decoding import decode, failing_line, read_bytes, unicode_encoding

MOST_DEPTH = 100
"""The most elements within one another, and the most parameters defined by one another."""
DESCRIPTIONS = ("label", "attributes")

_UNITS = ("bool", "int", "float", "hours", "hours-1", "demands")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_OPERATORS: dict[str, tuple[int | None, Callable[[list[float]], float]]] = {
    "exponential": (2, lambda values: -math.expm1(-values[0] * values[1])),
    "neg": (1, lambda values: -values[0]),
    "add": (None, math.fsum),
    "sub": (None, lambda values: reduce(sub, values)),
    "mul": (None, math.prod),
    "div": (None, lambda values: reduce(truediv, values)),
}
_MISSION_TIMES = ("system-mission-time", "mission-time")
EXPRESSIONS = ("float", "int", "parameter", *_MISSION_TIMES, *_OPERATORS)


class _Builder(TreeBuilder):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.places: dict[Element, tuple[str, int]] = {}
        self.parser = DefusedXMLParser(target=self)
        self._name, self._depth = name, 0

    def start(self, tag: str, attrs: dict) -> Element:
        tag = tag.rpartition("}")[2]
        if tag != "attribute":  # whose value is the user's own text
            attrs = {key: value.strip() for key, value in attrs.items()}
        element = super().start(tag, attrs)
        line = self.parser.parser.CurrentLineNumber
        self.places[element] = self._name, line
        self._depth += 1
        if self._depth > MOST_DEPTH:
            raise TooLargeError(
                f"{self._name}, line {line}: elements are nested more than {MOST_DEPTH} deep. "
                "Define the inner formulas as gates."
            )
        return element

    def end(self, tag: str) -> Element:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])


class Document:
    """The parsed files of one model. Entities are refused, and no other file is opened."""

    def __init__(self, paths: Sequence[Path], mission_hours: float | None) -> None:
        self.name, self.mission_hours = " with ".join(path.name for path in paths), mission_hours
        self.notes: list[str] = []
        self.scopes: dict[Element, Scope] = {}
        """Where each element of a definition stands."""
        self._parameters: dict[str, Element] = {}
        self._parameter_names = Names()
        self._values: dict[str, float] = {}
        self._places: dict[Element, tuple[str, int]] = {}
        self.roots = [self._parse(path) for path in paths]

    def _parse(self, path: Path) -> Element:
        text, notes = _text(path)
        builder = _Builder(path.name)
        try:
            # With an external DTD, the parser would drop an unknown entity from a value without a word.
            if "<!DOCTYPE" in text and re.search(r"&(?!#|(amp|lt|gt|quot|apos);)[\w.-]+;", text):
                raise DefusedXmlException
            builder.parser.feed(text)
            root = builder.parser.close()
        except DefusedXmlException:
            raise ModelError(
                f"{path.name} uses XML entities, which are not expanded. Write their values out."
            ) from None
        except ParseError as error:
            raise ModelError(f"{path.name} is not well-formed XML: {error}. Correct it there.") from None
        self.notes += notes
        self._places |= builder.places
        if root.tag not in ("opsa-mef", "open-psa"):
            raise self.error(root, f"an Open-PSA file starts with <opsa-mef>, not <{root.tag}>.")
        return root

    @property
    def has_mission_time(self) -> bool:
        """Whether any expression refers to the mission time."""
        return any(element.tag in _MISSION_TIMES for element in self._places)

    def define_parameter(self, element: Element) -> None:
        """Enter a parameter. Its value is worked out when it is first needed."""
        name = self._parameter_names.add(self.attribute(element, "name"), self.scopes[element])
        if self._parameters.setdefault(name, element) is not element:
            raise self.error(element, f"the parameter {name} is defined twice. Keep one definition.")

    def error(self, element: Element, message: str) -> ModelError:
        """An error that names the element's file and line."""
        name, line = self._places[element]
        return ModelError(f"{name}, line {line}: {message}")

    def children(self, element: Element, allowed: Collection[str]) -> list[Element]:
        """The children other than descriptions, once it is sure that nothing else is in the element."""
        for text in (element.text, *(child.tail for child in element)):
            if text and text.strip():
                raise self.error(element, f"<{element.tag}> holds the text {text.strip()[:30]!r}. Remove it.")
        for child in element:
            if child.tag not in allowed and child.tag not in DESCRIPTIONS:
                advice = f"Use {some((f'<{tag}>' for tag in allowed), 20)}." if allowed else "Remove it."
                raise self.error(child, f"<{child.tag}> is not supported in <{element.tag}>. {advice}")
        return [child for child in element if child.tag not in DESCRIPTIONS]

    def only_child(self, element: Element, allowed: Collection[str]) -> Element:
        """The one child that the element must have."""
        found = self.children(element, allowed)
        if len(found) != 1:
            raise self.error(element, f"<{element.tag}> holds {len(found)} elements. Give it one.")
        return found[0]

    def attribute(self, element: Element, key: str) -> str:
        """An attribute that the element must have."""
        if not (value := element.get(key, "").strip()):
            raise self.error(element, f'<{element.tag}> needs {key}="...".')
        return value

    def number(self, element: Element, key: str) -> float:
        """An attribute that must be a number."""
        text = self.attribute(element, key)
        if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            raise self.error(element, f'{key}="{text}" is no number. Write it like 0.001 or 1e-3.')
        return float(text)

    def probability(self, element: Element, owner: str) -> float:
        """The value of an expression that must be a probability."""
        value = self.value(element)
        if not 0 <= value <= 1:
            raise self.error(element, f"{owner} has the value {value:g}. Give one from 0 to 1.")
        return value

    def value(self, element: Element, depth: int = 0) -> float:
        """The value of an expression."""
        self._check_unit(element)
        if element.tag in _OPERATORS:
            return self._operation(element, depth)
        self.children(element, ())
        if element.tag == "parameter":
            return self._parameter(element, depth)
        if element.tag in ("float", "int"):
            return self.number(element, "value")
        if self.mission_hours is None:
            raise self.error(
                element,
                f"<{element.tag}> has no value in the file. "
                "Give mission_hours, such as 8760 (--option mission_hours=8760).",
            )
        return self.mission_hours

    def _operation(self, element: Element, depth: int) -> float:
        count, operation = _OPERATORS[element.tag]
        values = [self.value(child, depth + 1) for child in self.children(element, EXPRESSIONS)]
        if element.tag == "exponential" and (len(values) != 2 or min(values) < 0):
            raise self.error(element, "<exponential> takes a rate per hour and a time, neither below 0.")
        if not values or len(values) != (count or len(values)):
            raise self.error(element, f"<{element.tag}> takes {count or 'one or more'}, not {len(values)}.")
        try:
            return operation(values)
        except (ArithmeticError, ValueError):
            raise self.error(element, f"<{element.tag}> has no finite value. Check its arguments.") from None

    def _parameter(self, element: Element, depth: int) -> float:
        reference = self.attribute(element, "name")
        name = self._parameter_names.find(reference, self.scopes[element])
        if name is None:
            advice = suggest(reference, self._parameters)
            raise self.error(element, f"the parameter {reference} is not defined.{advice}")
        if depth > MOST_DEPTH:
            raise self.error(
                element,
                f"the parameter {name} depends on itself, or lies over {MOST_DEPTH} deep. Give a number.",
            )
        if name not in self._values:
            self._check_unit(definition := self._parameters[name])
            self._values[name] = self.value(self.only_child(definition, EXPRESSIONS), depth + 1)
        return self._values[name]

    def _check_unit(self, element: Element) -> None:
        if (unit := element.get("unit", "float")) not in _UNITS:
            raise self.error(
                element, f'unit="{unit}" is not supported. Convert the value to hours or hours-1.'
            )


def _text(path: Path) -> tuple[str, list[str]]:
    data = read_bytes(path)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", data)
    # Editors save as UTF-8 without changing the declaration, and other text is hardly ever valid UTF-8.
    encoding = declared[1].decode() if declared and not unicode_encoding(data) else None
    try:
        text, notes = decode(data, path.name, encoding, remedy="save it as UTF-8")
    except ModelError as error:
        place = path.name
        if isinstance(error.__cause__, UnicodeError):
            place += f", line {failing_line(data, error.__cause__)},"
        raise ModelError(
            f"{place} is not text in {encoding or 'a known encoding'}. Save it as XML in UTF-8."
        ) from None
    return re.sub(r"\A\s*<\?xml\s[^>]*\?>", lambda found: "\n" * found[0].count("\n"), text), notes
