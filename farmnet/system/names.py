"""Names as text, for the names that are made from them."""

from collections import Counter
from collections.abc import Hashable, Iterable


class Texts:
    """Spells out names. Of those that print alike, such as 1 and "1", text is told apart by its quotes.

    >>> text = Texts([1, "1", "L2"])
    >>> text(1), text("1"), text("L2")
    ('1', "'1'", 'L2')
    """

    def __init__(self, names: Iterable[Hashable] = ()) -> None:
        counts = Counter(map(str, names))
        self.shared = {text for text, count in counts.items() if count > 1}
        """The texts that several names print as."""

    def __call__(self, name: Hashable) -> str:
        return repr(name) if isinstance(name, str) and name in self.shared else str(name)
