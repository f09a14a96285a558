"""The names of an Open-PSA model: public ones, private ones, and paths through containers."""

from typing import NamedTuple


class Scope(NamedTuple):
    """The fault tree and the components around an element, and whether the element is private."""

    containers: tuple[str, ...] = ()
    private: bool = False

    def path(self, name: str) -> str:
        """The full path of a name that stands here."""
        return ".".join((*self.containers, name))

    def identifier(self, name: str) -> str:
        """What tells an element from all others: its name if it is public, and otherwise its path."""
        return self.path(name) if self.private else name


class Names:
    """Finds the identifier that a reference stands for.

    >>> names = Names()
    >>> names.add("pump", Scope(("plant", "cooling")))
    'pump'
    >>> names.find("cooling.pump", Scope(("plant",))), names.find("plant.cooling.pump", Scope())
    ('pump', 'pump')
    """

    def __init__(self) -> None:
        self._identifiers: set[str] = set()
        self._by_path: dict[str, str] = {}

    def add(self, name: str, scope: Scope) -> str:
        """Enter a definition, and return its identifier."""
        identifier = scope.identifier(name)
        self._identifiers.add(identifier)
        self._by_path[scope.path(name)] = identifier
        return identifier

    def find(self, reference: str, scope: Scope) -> str | None:
        """Look in the reference's own container, then among the public names, then further out."""
        if local := self._by_path.get(scope.path(reference)):
            return local
        if reference in self._identifiers:
            return reference
        for depth in reversed(range(len(scope.containers))):
            if outer := self._by_path.get(Scope(scope.containers[:depth]).path(reference)):
                return outer
        return None
