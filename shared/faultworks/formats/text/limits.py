"""How large an input may be. Each limit is checked before the memory that it guards is taken."""

from collections.abc import Sequence

from faultworks.errors import InvalidStudyError, Problem

MIB = 1 << 20

INPUT_BYTES = 256 * MIB
UNPACKED_BYTES = 1024 * MIB
FILES = 2_000
ARCHIVE_NESTING = 4
NESTING = 64
ROWS = 1_000_000
VALUES = 10_000_000
PROBLEMS = 1_000

# A small file must not stand for a huge one. Real models pack 5 to 50 times, and to some 3 bytes a value.
FREE_BYTES, BYTES_PER_BYTE = 16 * MIB, 200
FREE_VALUES, VALUES_PER_BYTE = 200_000, 10

# Long text counts as several values.
_CHARACTERS_PER_VALUE = 64


def refusal(message: str) -> InvalidStudyError:
    return InvalidStudyError.listing([Problem(message)])


def too_large() -> InvalidStudyError:
    return refusal(f"the input is larger than the limit of {INPUT_BYTES // MIB} MiB")


def too_deep(name: str) -> InvalidStudyError:
    return refusal(f"{name} is nested deeper than the limit of {NESTING} levels")


def stop_at_limit(problems: Sequence[Problem]) -> None:
    if len(problems) >= PROBLEMS:
        raise InvalidStudyError.listing([*problems, Problem(f"reading stopped after {len(problems):,} problems")])


def weight(value: object) -> int:
    return 1 + len(value) // _CHARACTERS_PER_VALUE if isinstance(value, str) else 1


class Allowance:
    """What one input, with all its files, may still unfold into."""

    def __init__(self, input_bytes: int) -> None:
        if input_bytes > INPUT_BYTES:
            raise too_large()
        self._most_bytes = min(UNPACKED_BYTES, FREE_BYTES + BYTES_PER_BYTE * input_bytes)
        self._most_values = min(VALUES, FREE_VALUES + VALUES_PER_BYTE * input_bytes)
        self._bytes = self._values = self._files = 0

    def take_bytes(self, count: int, name: str) -> None:
        self._bytes += count
        if self._bytes > self._most_bytes:
            raise refusal(f"{name} unpacks past the limit of {self._most_bytes // MIB:,} MiB for an input of this size")

    def take_values(self, count: int, name: str) -> None:
        self._values += count
        if self._values > self._most_values:
            raise refusal(f"{name} passes the limit of {self._most_values:,} values for an input of this size")

    def take_files(self, count: int, name: str) -> None:
        self._files += count
        if self._files > FILES:
            raise refusal(f"{name} passes the limit of {FILES:,} files and sheets")
