"""Telling the routine notes of a reader from those that bear on the figures."""


class RoutineNote(str):
    """A note on how a file was read that rests on no guess about its values.

    It says which column was read as what, which were not used, or how the text was written. It is a ``str``
    in every other way. Only the command treats it differently, by counting it in place of printing it.
    """

    __slots__ = ()

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """A pickle of the user's graph holds plain text, and so loads without farmnet."""
        return str, (str(self),)

    def __deepcopy__(self, _: object) -> "RoutineNote":
        return self


def reworded(note: str, text: str) -> str:
    """Other words for a note, which are routine if the note is.

    >>> type(reworded(RoutineNote("not used: 'owner'."), "nodes.csv: not used: 'owner'.")).__name__
    'RoutineNote'
    """
    return RoutineNote(text) if isinstance(note, RoutineNote) else text
