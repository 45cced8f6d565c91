"""Unpacks zip files in memory. No name in an archive is ever used as a path."""

import re
import zlib
from collections.abc import Iterator, Mapping
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from faultworks.formats.text import limits
from faultworks.formats.text.limits import Allowance, refusal

_DAMAGE = (BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError, OSError)
_LEAVES = re.compile(r"^/|^[A-Za-z]:|(^|/)\.\.(/|$)")
_LITTER = re.compile(r"(^|/)(\.[^/.][^/]*|__MACOSX|~\$[^/]*|Thumbs\.db|desktop\.ini)(/|$)", re.IGNORECASE)
_ENTRY = b"PK\x01\x02"

# A file's bytes; for a workbook that is a zip, its parts by name.
Content = bytes | Mapping[str, bytes]


def is_litter(name: str) -> bool:
    """Hidden files, and those that file managers and spreadsheets leave behind."""
    return bool(_LITTER.search(name))


def unpack(files: Mapping[str, bytes], allowance: Allowance, depth: int = 0) -> Iterator[tuple[str, Content]]:
    """Each file that is not an archive, with those inside archives named `archive/member`."""
    for name, data in files.items():
        if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield name, data
            continue
        if depth >= limits.ARCHIVE_NESTING:
            raise refusal(f"{name} passes the limit of {limits.ARCHIVE_NESTING} archives inside each other")
        members = _members(name, data, allowance)
        if "[Content_Types].xml" in members or "xl/workbook.xml" in members or "META-INF/manifest.xml" in members:
            yield name, members
        else:
            inner = {f"{name}/{member}": content for member, content in members.items() if not is_litter(member)}
            yield from unpack(inner, allowance, depth + 1)


def _members(name: str, data: bytes, allowance: Allowance) -> dict[str, bytes]:
    # Counted in the bytes, since opening an archive already builds its whole directory.
    if data.count(_ENTRY) > limits.FILES:
        allowance.take_files(limits.FILES + 1, name)
    try:
        with ZipFile(BytesIO(data)) as archive:
            entries = _entries(name, archive)
            allowance.take_files(len(entries), name)
            allowance.take_bytes(sum(entry.file_size for entry in entries.values()), name)
            return {member: _read(archive, entry) for member, entry in entries.items()}
    except _DAMAGE as error:
        raise refusal(f"{name} is a damaged or incomplete zip file ({error})") from error


def _read(archive: ZipFile, entry: ZipInfo) -> bytes:
    # Without a size, `read` inflates all of a member before it looks at the size that the member declared.
    with archive.open(entry) as stream:
        return stream.read(entry.file_size + 1)


def _entries(name: str, archive: ZipFile) -> dict[str, ZipInfo]:
    entries = {}
    for entry in archive.infolist():
        member = entry.filename.replace("\\", "/")
        if _LEAVES.search(member):
            raise refusal(f"{name} holds {member!r}, a path that leaves the archive")
        if member.endswith("/"):
            continue
        if member in entries:
            raise refusal(f"{name} holds two files called {member!r}")
        if entry.flag_bits & 1:
            raise refusal(f"{name} is protected by a password; pack it without one")
        if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise refusal(f"{name} is packed by an unusual method; pack it again as an ordinary (deflate) zip file")
        entries[member] = entry
    return entries
