"""Names that a file format can hold."""

from collections.abc import Callable, Hashable, Iterable


def identifiers(
    names: Iterable[Hashable], fit: Callable[[str], str], fold: Callable[[str], str] = str
) -> dict[Hashable, str]:
    """A different text for each name. ``fit`` makes a text legal, and names that are so already are kept.

    Two texts are the same if ``fold`` makes them so.

    >>> identifiers(["a b", "a_b"], lambda text: text.replace(" ", "_"))
    {'a b': 'a_b_2', 'a_b': 'a_b'}
    """
    found = {name: fit(str(name)) for name in names}
    wanted, taken = set(map(fold, found.values())), set()
    last: dict[str, int] = {}
    for name in sorted(found, key=lambda name: found[name] != name):
        stem = text = found[name]
        while fold(text) in taken or (text != stem and fold(text) in wanted):
            last[stem] = last.get(stem, 1) + 1
            text = f"{stem.rstrip('_')}_{last[stem]}"
        found[name] = text
        taken.add(fold(text))
    return found
