"""Finds the encoding of text files."""

import codecs
import re
from collections.abc import Mapping
from itertools import islice

from faultworks.errors import Notice, first_few
from faultworks.formats.text.limits import refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

# What a word looks like in each Windows code page; the first wins a tie. A study has too little foreign text, often one
# or two names, for a detector that works by letter statistics.
_SIGN = "[°µ²³§€±×–—‘’“”„«»\u00a0]"
_WORDS = {
    "cp1252": f"(?=.?$|.*[ -~]|{_SIGN}+$)(?!.*[À-ÿ]{{4}}|.*³[a-z]|.*[²³][à-ÿ])(?:[ -~À-ÿŒœŠšŽž]|{_SIGN})+",
    "cp1251": "[«№_]*(?:[Ѐ-ЯҐ]?[а-џґ]+|[Ѐ-ЯҐ]+|к[ВА]+р?)?[»_]*",
    "cp1253": "[Ά-Ϋ]?[ά-ώ]+|[Ά-Ϋ]+",
    "cp1250": f"(?=.*[ -~])(?:[ -~À-ž]|{_SIGN})+",
    "euc_kr": "[ -~가-힣]+",
    "gb2312": "[ -~\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+",
    "cp932": "[ -~\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]+",
    "cp950": "[ -~\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+",
}
# These two are told by their common letters, and read by the larger pages that hold them.
_WHOLE_PAGE = {"euc_kr": "cp949", "gb2312": "gbk"}
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][@-~\x80-\xff]{0,200}")
_SAMPLE_WORDS = 2_000
_SEVERAL_BYTES = re.compile(
    rb"<\?xml[^>]{0,100}encoding=.(gbk|gb2312|gb18030|big5|shift_jis|windows-31j|euc-kr|euc-jp|cp9(?:32|36|49|50))['\"]",
    re.IGNORECASE,
)


def opening(data: bytes) -> str:
    """The first characters of a file, good enough to tell its format by."""
    return data[:8192].decode(_marked(data) or "latin-1", "replace").lstrip()


def as_utf8(files: Mapping[str, bytes]) -> tuple[dict[str, bytes], list[Notice]]:
    """The files as UTF-8 without a byte-order mark. Those in a code page share one guess, so that their ids agree."""
    converted, legacy = {}, {}
    for name, data in files.items():
        if encoding := _marked(data):
            converted[name] = _recoded(name, data, encoding)
        elif _is_utf8(data):
            converted[name] = data
        else:
            legacy[name] = _foreign_words(name, data)
    if not legacy:
        return converted, []
    words = list(dict.fromkeys(word for found in legacy.values() for word in found))
    page = _code_page(words)
    converted |= {name: _recoded(name, files[name], page) for name in legacy}
    message = (
        f"{first_few(list(legacy))}: not UTF-8, so read in the code page {page}, which gives "
        f"{first_few([word.decode(page, 'replace') for word in words], 3)}. If that is misspelt, save as UTF-8"
    )
    return {name: converted[name] for name in files}, [Notice("encoding_guessed", message)]


def parsable_xml(name: str, data: bytes) -> bytes:
    """The XML parser lacks the code pages of several bytes a letter, so a file that declares one becomes UTF-8."""
    declared = _SEVERAL_BYTES.match(data)
    if not declared:
        return data
    page = {b"windows-31j": "cp932"}.get(declared[1].lower(), declared[1].decode())
    return data[: declared.start(1)] + b"UTF-8" + _recoded(name, data[declared.end(1) :], page)


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    zeros = bytes(byte == 0 for byte in data[:4])
    return {b"\0\1\0\1": "utf-16-le", b"\1\0\1\0": "utf-16-be"}.get(zeros)


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _recoded(name: str, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise refusal(f"{name}, line {line}: not valid text in the encoding {encoding}; save it as UTF-8") from error


def _foreign_words(name: str, data: bytes) -> list[bytes]:
    matches = list(islice(_FOREIGN_WORD.finditer(data), _SAMPLE_WORDS))
    strays = [match for match in matches if not _is_utf8(match[0])]
    if 2 * len(strays) <= len(matches):
        _recoded(name, data, "utf-8")  # Mostly UTF-8: no code page fits, so refuse it at the stray byte.
    return [match[0][-250:] for match in strays]


def _code_page(words: list[bytes]) -> str:
    def plausible(page: str) -> int:
        return sum(bool(re.fullmatch(_WORDS[page], word.decode(page, "replace"))) for word in words)

    best = max(_WORDS, key=plausible)
    return _WHOLE_PAGE.get(best, best)
