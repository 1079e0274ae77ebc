"""Text in any usual encoding becomes UTF-8."""

import codecs
import re
from itertools import islice

from rankselect._errors import RankSelectError, quoted
from rankselect._notes import note_kind, notify

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NON_ASCII_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][@-~\x80-\xff]{0,40}")  # a pair's second byte can be ASCII
# The usual ones where the script is not Latin. Given every encoding, the detector often picks a rare one.
_OTHER_SCRIPTS = "cp932 gb18030 cp949 cp950 cp874 cp1251 cp1253 cp1255 cp1256 euc_jp koi8_r"


@note_kind()
def damaged_utf8(line: int) -> str:
    return f"Line {line} has a byte that is not UTF-8. Such bytes are read as \ufffd."


@note_kind()
def encoding_guessed(encoding: str, example: str) -> str:
    return (
        f"The file is not UTF-8, and was read as {encoding}, giving {quoted(example)}. "
        "If that is wrong, give its encoding (--encoding)."
    )


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even = data[:4000:2].count(0)
    odd = data[1:4000:2].count(0)
    if abs(even - odd) > min(len(data), 4000) / 4:  # digits in UTF-16 have a zero in every other byte
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _non_ascii_words(data: bytes) -> list[bytes]:
    return [match.group() for match in islice(_NON_ASCII_WORD.finditer(data), 2000)]


def _guess_code_page(data: bytes) -> tuple[str, bytes]:
    """A legacy encoding, and a word that shows what it does. Detectors are poor on a few accents."""
    words = _non_ascii_words(data)
    sample = b" ".join(words)
    non_ascii = sum(byte >= 0x80 for byte in sample)
    if len(sample) >= 8 and non_ascii > len(sample) / 2:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS.split()).best()
        if best is not None:
            return best.encoding, words[0]
    if re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample):  # cp1252 has no such characters
        return "latin-1", words[0]
    return "cp1252", words[0]


def _is_mostly_utf8(data: bytes) -> bool:
    """Legacy text is almost never valid UTF-8 by chance, so a few bad bytes are damage and not a code page."""
    text = b" ".join(_non_ascii_words(data)).decode(errors="replace")
    return sum(not letter.isascii() for letter in text) >= 3 * text.count("\ufffd")


def to_utf8(data: bytes, encoding: str | None, *, guess: bool = True) -> bytes:
    encoding = encoding or _declared(data)
    if encoding is None and data[:65536].count(0) > 1 + min(len(data), 65536) // 1000:
        raise RankSelectError(
            "It is not text. The other formats read are Excel, Parquet, R data, .h5ad, Stata, SPSS, SAS and .npy."
        )
    if encoding is None and not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            if not guess:
                raise RankSelectError(f"Line {line} is not UTF-8. Give the file's encoding (--encoding).") from error
            if _is_mostly_utf8(data):
                notify(damaged_utf8(line))
                return data.decode("utf-8-sig", "replace").encode()
            encoding, word = _guess_code_page(data)
            notify(encoding_guessed(encoding, word.decode(encoding, "replace")))
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except LookupError as error:
            raise RankSelectError(f"There is no text encoding called {quoted(encoding)}.") from error
        except UnicodeError as error:
            raise RankSelectError(f"It is not valid {encoding} ({error}). Give its encoding (--encoding).") from error
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    return data.rstrip(b"\x1a")  # the end-of-file mark of old Windows tools
