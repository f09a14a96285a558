"""From a file to its text: gzip, byte-order marks and Windows code pages."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from pathlib import Path

from farmnet.errors import ModelError, suggest
from farmnet.tables import limits
from farmnet.tables.notes import RoutineNote

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

# Nearly every byte is a letter in both cp1250 and cp1252, and a few names are too little for a statistical
# detector. Neighbours tell more: most bytes that differ are a vowel in the west and a consonant in the east.
# Both patterns are matched against the lower-case cp1252 reading.
_WESTERN = re.compile(
    r"(?<![aeiouyáéíý])[øæè](?![aeiouáéíýì]|(?<=è)k)|iè[rmgcv]|[åàîû]|ñ[aeiou]|ê[tnm]|œ[ui]|ão|õe|[ìòù]\b"
)
_CENTRAL = re.compile(
    r"[aeiouyáéíý][øæè](?![rm]e)|[øæè][aeiouáéíýì]|[šžðÿ]|ñ(?![aeiou])|ê(?![tnm])|œ(?![ui])|[ìòù]\B"
    r"|[³¹¿£¯¥¼¾][a-zó]|[a-zó]{2}[³¹¿£¯¥¾]|èk|õ(?!e)"
)
_SAMPLE_BYTES = 2**20


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzip."""
    if "\0" in str(path):
        raise ModelError(f"{str(path)!r} cannot be the name of a file.")
    try:
        if path.is_dir():
            raise ModelError(f"{path} is a folder. Name one table: a CSV file or a workbook.")
        limits.check_bytes(path.name, path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(limits.MAX_BYTES + 1)  # a pipe has no size to check beforehand
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*")]
        raise ModelError(f"{path}: there is no such file.{suggest(path.name, beside)}") from None
    except OSError as error:
        raise ModelError(f"{path} cannot be read: {error.strerror}.") from None
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise ModelError(f"{path.name} is a damaged or incomplete gzip file. Copy it again.") from None
    limits.check_bytes(path.name, len(data))
    return data


def decode(
    data: bytes, name: str, encoding: str | None, context: bytes = b"", remedy: str = "give `encoding`"
) -> tuple[str, list[str]]:
    """The text of a file, and a note if its encoding had to be assumed.

    A byte-order mark outranks ``encoding``, so that one option serves a folder of mixed files.
    ``context`` is the content of all the files of that folder, so that they get the same code page.
    ``remedy`` ends the note. Where a byte does not fit the encoding, the error's cause is a ``UnicodeError``.
    """
    notes: list[str] = []
    chosen = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding)
    if chosen is None:
        chosen = unicode_encoding(data)
    if chosen is None:
        chosen = _code_page(data, name, context or data)
        word = re.search(r"\w*[^\x00-\x7f][^\s,;\"]*", data.decode(chosen, "replace"))
        example = f", which gives {word.group()[:30]!r}" if word else ""
        notes.append(
            RoutineNote(f"{name}: not UTF-8; assumed {chosen}{example}. If that is wrong, {remedy}.")
        )
    try:
        text = data.decode(chosen)
    except (LookupError, TypeError):
        raise ModelError(f"There is no encoding {chosen!r}. Try 'utf-8', 'cp1250' or 'cp1252'.") from None
    except UnicodeError as error:
        row = failing_line(data, error)
        raise ModelError(
            f"{name}, row {row}: the text is not {chosen}. Give the right `encoding`, or save it as UTF-8."
        ) from error
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise _not_text(name)
    return normalised(text), notes


def failing_line(data: bytes, error: UnicodeError) -> int:
    """The line, counted from 1, at which decoding stopped."""
    return data.count(b"\n", 0, getattr(error, "start", 0)) + 1


def normalised(text: str) -> str:
    """Text in which names that look the same are the same: accents composed, no-break spaces plain."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def _not_text(name: str) -> ModelError:
    return ModelError(f"{name} is not a table of text. Save it as CSV in UTF-8, or as an .xlsx workbook.")


def unicode_encoding(data: bytes) -> str | None:
    """The Unicode encoding that this content fits, or None if it needs a code page."""
    head = data[:2000]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(data: bytes, name: str, context: bytes) -> str:
    if re.search(rb"[\x00-\x08]", data[:2000]):
        raise _not_text(name)
    if re.search(rb"[\xc3-\xc5][\x80-\xbf]", data):
        return "utf-8"  # UTF-8 with stray bytes: decoding then names their row
    first = re.search(rb"[\x80-\xff]", context)
    start = max(first.start() - 50, 0) if first else 0
    sample = context[start : start + _SAMPLE_BYTES]
    if re.search(rb"[\xc0-\xff]{5}", sample):
        from charset_normalizer import from_bytes

        # Whole words of such bytes are another alphabet.
        best = from_bytes(sample, cp_isolation=["cp1251", "cp1253", "cp1250", "cp1252"]).best()
        if best is not None:
            return best.encoding
    western = sample.decode("cp1252", "replace").lower()
    central = "\ufffd" in western or len(_CENTRAL.findall(western)) > len(_WESTERN.findall(western))
    return "cp1250" if central else "cp1252"
