"""The library's warnings for a reader who does not program.

Each warning keeps its place in a banner. Its words are made plain where that can be done, and it then links
to its full text among the technical notes.
"""

import re
from collections.abc import Iterable, Iterator

import networkx as nx

from farmnet.plot.lookup import attribute_words
from farmnet.results import INDICES
from farmnet.system.fault_tree import FaultTree
from farmnet.system.loss_labels import loss_labels
from farmnet.system.system import System
from farmnet.vocabulary import ATTRIBUTES

_IDENTIFIER = re.compile(
    r"(?<![\w.'\"-])(?:[a-z][a-z0-9]*(?:_[a-z0-9]+)+|lolf|[sm]aifi|asai|ecost)(?![\w(=]|\.\w)"
)
_CODE = re.compile(r"""[_={}\[\]`"]|\w\(|(?<!\w)--\w|(?<!\w)'.+'|\b(farmnet\.\w|analyze|compile|pgmpy)""")
_ADVICE = re.compile(
    r"(Ask|Change|Check|Choose|Compare|Compute|Continue|Give|Leave|Make|Pass|Raise|Remove|Simulate|Take|Try|Use"
    r"|simulate|uncertainty)\b"
)
"""How a sentence starts that tells the modeller what to do."""
_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=\D)")
_UNWORDED = "There is a caution about the model or its data, which may bear on the figures."


def for_a_client(message: str, names: Iterable[str] = ()) -> str:
    """A message with its identifiers in words, and without advice or any sentence that holds code.

    ``names`` are the user's own, and stay as they are.

    >>> for_a_client("L_1 has a repair time but no failure_rate, so it never fails. Give a rate.", ["L_1"])
    'L_1 has a repair time but no failure rate, so it never fails.'
    >>> for_a_client('L1 has outage="planned". So its outages count as faults.')
    'There is a caution about the model or its data, which may bear on the figures.'
    """
    own = sorted({name for name in names if name in message}, key=len, reverse=True)
    held: list[str] = []

    def hold(match: re.Match) -> str:
        held.append(match[0])
        return f"\0{len(held) - 1}\0"

    if own:
        message = re.sub(rf"(?<!\w)(?:{'|'.join(map(re.escape, own))})(?!\w)", hold, message)
    first, *rest = _SENTENCE_END.split(message)
    if _CODE.search(first := _worded(first)):
        return _UNWORDED
    rest = [_worded(each) for each in rest if not _is_advice(each)]
    plain = " ".join([first, *(each for each in rest if not _CODE.search(each))])
    return re.sub("\0([0-9]+)\0", lambda match: held[int(match[1])], plain)


def _is_advice(sentence: str) -> bool:
    """Whether it tells the modeller what to do, or speaks of a study's options and not of the model."""
    of_model = (name in ATTRIBUTES or name in INDICES for name in _IDENTIFIER.findall(sentence))
    return bool(_ADVICE.match(sentence)) or not all(of_model)


def _worded(sentence: str) -> str:
    def words(match: re.Match) -> str:
        index = INDICES.get(match[0])
        found = (index.abbreviation or index.meaning.lower()) if index else attribute_words(match[0])
        return found if match.start() else found[0].upper() + found[1:]

    return _IDENTIFIER.sub(words, sentence)


def own_names(graph: nx.Graph, model: System | FaultTree) -> Iterator[str]:
    """The names that the user gave, as far as they could be taken for code."""
    names = [*graph, *(process.name for process in model.processes)]
    if isinstance(model, System):
        names += [element.name for element in model.topology.elements]
        names += [name for label in loss_labels(model)[0] for name in label]
    return (text for text in map(str, names) if _CODE.search(text))
