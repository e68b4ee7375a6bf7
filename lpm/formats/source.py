"""One input file: its bytes, its text in whatever encoding it has, and errors that point into it."""

from __future__ import annotations

import codecs
import os
import re
from functools import cached_property
from typing import NoReturn, TypeAlias

from lpm import limits
from lpm.errors import LimitError, ModelError
from lpm.formats.settings import Settings

PathLike: TypeAlias = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CHUNK = 2**20


def path_text(path: object) -> str:
    """Return a path as text, refusing anything else."""
    if not isinstance(path, str | os.PathLike):
        hint = "; pass several files as separate arguments" if isinstance(path, list | tuple) else ""
        raise ModelError(f"expected the path of a file, not {path!r}{hint}")
    return os.fsdecode(path)


def suffix_of(path: str) -> str:
    """Return the end of a file's name, in lower case and with its dot."""
    return os.path.splitext(path)[1].lower()


def shown(text: str, most: int = 60) -> str:
    """Quote a piece of a file for a message, leaving out the tail of a long one."""
    return repr(text if len(text) <= most else f"{text[:most]}...")


class Source:
    """A file being read. Remarks on how it was understood are appended to `notes`, which several files may share."""

    def __init__(self, path: PathLike, notes: list[str] | None = None, settings: Settings | None = None) -> None:
        self.path = path_text(path)
        self.suffix = suffix_of(self.path)
        self.notes = [] if notes is None else notes
        self.settings = settings or Settings()
        self._label = self.path
        self._line_word = "line"

    def counted_in(self, unit: str, sheet: str | None = None) -> Source:
        """Return a source whose messages count in rows or entries rather than in lines, perhaps on one sheet."""
        part = Source(self.path, self.notes, self.settings)
        part._label, part._line_word = self.path if sheet is None else f"{self.path}, sheet {sheet!r}", unit
        return part

    @cached_property
    def content(self) -> bytes:
        """The bytes of the file."""
        try:
            with open(self.path, "rb") as file:
                self.check_size(os.fstat(file.fileno()).st_size)
                # A pipe has no size beforehand.
                chunks: list[bytes] = []
                while chunk := file.read(_CHUNK):
                    self.check_size(len(chunks) * _CHUNK + len(chunk))
                    chunks.append(chunk)
        except (OSError, ValueError) as error:
            self.fail(f"the file cannot be read: {getattr(error, 'strerror', None) or error}")
        return b"".join(chunks)

    @cached_property
    def text(self) -> str:
        """The text of the file, without a byte-order mark and with every line ending in a line feed."""
        text = self._decode().lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            self.fail("this is not a text file, or its encoding is unusual; pass encoding=, or save it as UTF-8")
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text

    def place(self, line: int | None = None) -> str:
        """Name the file, and a line of it."""
        return self._label if line is None else f"{self._label}, {self._line_word} {line}"

    def line_at(self, position: int) -> int:
        """Return the line of a position in `text`."""
        return self.text.count("\n", 0, position) + 1

    def fail(self, problem: str, line: int | None = None) -> NoReturn:
        """Raise a `ModelError` that names the file and the line."""
        raise ModelError(f"{self.place(line)}: {problem}") from None

    def note(self, remark: str) -> None:
        """Record once how something in the file was understood."""
        if (text := f"{self._label}: {remark}") not in self.notes:
            self.notes.append(text)

    def check_size(self, size: int) -> None:
        """Refuse content that is over the stated limit."""
        if size > limits.FILE_SIZE:
            raise LimitError(f"{self.path} holds more than {limits.FILE_SIZE:,} bytes (limits.FILE_SIZE); split it")

    def check_implied(self, count: int, what: str) -> None:
        """Refuse a file that implies far more than it holds."""
        if count > limits.IMPLIED_VALUES:
            raise LimitError(f"{self._label} implies over {limits.IMPLIED_VALUES:,} (limits.IMPLIED_VALUES) {what}")

    def check_nesting(self, depth: int, line: int | None = None) -> None:
        """Refuse nesting that is over the stated limit."""
        if depth > limits.FILE_NESTING:
            raise LimitError(
                f"{self.place(line)}: the nesting is over {limits.FILE_NESTING:,} levels deep (limits.FILE_NESTING); "
                "give the inner parts names and refer to them"
            )

    def _decode(self) -> str:
        content = self.content
        marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
        if encoding := marked or self.settings.encoding or _unmarked_utf16(content):
            return self._decode_as(encoding)
        declared = re.match(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)", content)
        try:
            # An editor that saves as UTF-8 leaves the declaration as it was, and other text is rarely valid UTF-8.
            return content.decode("utf-8")
        except UnicodeDecodeError:
            if declared and not declared[1].lower().startswith(b"utf"):
                return self._decode_as(declared[1].decode())
        encoding = _legacy_encoding(content)
        self.note(f"the text is not UTF-8 and was read as {encoding}; if names look wrong, pass encoding=")
        return self._decode_as(encoding)

    def _decode_as(self, encoding: str) -> str:
        try:
            return self.content.decode(encoding)
        except UnicodeDecodeError as error:
            line = self.content.count(b"\n", 0, error.start) + 1
            self.fail(f"the text is not valid {encoding}; pass the right encoding=, or save the file as UTF-8", line)
        except (LookupError, ValueError, TypeError):
            self.fail(f"the encoding {encoding!r} is unknown")


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:4096:2].count(0), content[1:4096:2].count(0)
    if max(even, odd) <= max(4 * min(even, odd), min(len(content), 4096) // 20, 1):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _legacy_encoding(content: bytes) -> str:
    """Tell the Windows code pages apart: Cyrillic words are all high bytes, while Western ones have a few."""
    sample = content[:_CHUNK]
    in_words = sum(map(len, re.findall(rb"[\xc0-\xff]{3,}", sample)))
    if 2 * in_words > len(re.findall(rb"[\xc0-\xff]", sample)):
        return "cp1251"
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
