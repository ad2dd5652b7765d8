"""Text files as people save them, and the wording of errors about them."""

from __future__ import annotations

import codecs
import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tmirs_ros.model.errors import InputError

UNDECODABLE = "\ufffd"

# UTF-32's marks come first, because one of them starts like UTF-16's.
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = (
    ("\r\n", "\n"),
    ("\r", "\n"),
    ("\ufeff", ""),
    ("\u200b", ""),
    ("\u00a0", " "),
    ("\u2212", "-"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text with Unix line ends. Bytes of a legacy code page become `UNDECODABLE`."""
    with path.open("rb") as stream:
        # A pipe reports no size, so the read is bounded too.
        too_large = path.stat().st_size > max_bytes or len(data := stream.read(max_bytes + 1)) > max_bytes
    if too_large:
        raise InputError(f"expected a text file of at most {max_bytes >> 20} MB")
    text = data.decode(_encoding(data), errors="replace").rstrip("\x1a")
    if "\0" in text:
        raise InputError("expected a text file, got binary data")
    for lookalike, plain in _LOOKALIKES:
        text = text.replace(lookalike, plain)
    return text


@contextmanager
def errors_about(subject: object) -> Iterator[None]:
    """Put `subject` in front of an `InputError` raised inside, and turn an `OSError` into one."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {str(error).removeprefix(f'{subject}: ')}") from None
    except OSError as error:
        raise InputError(f"{subject}: {error.strerror or error}") from error


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of an error about `word`: the nearest known word, or else all of them."""
    known = list(known)
    # A unit left off, or letters swapped: both are likelier than difflib thinks.
    likely = [name for name in known if name.startswith(f"{word}_") or sorted(name) == sorted(word)]
    nearest = likely or difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"expected one of {', '.join(known)}"


def quoted(text: str) -> str:
    """A user's text, fit for a one-line error."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return encoding
    # These files are nearly all ASCII, so unmarked UTF-16 has a zero in every other byte.
    head = data[:1024]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return encoding
    return "utf-8"
