"""What a place for objects can do. A name is a path with slashes, and an object is never changed."""

from collections.abc import Sequence
from typing import Protocol


class Backend(Protocol):
    """Each method raises ObjectStoreError if the place cannot be reached."""

    def put(self, name: str, data: bytes) -> None:
        """Once this returns, the object outlives a power cut."""

    def get(self, name: str) -> bytes | None:
        """None if there is no such object."""

    def names(self, folder: str) -> list[str]:
        """The objects in a folder and below it."""

    def folders(self, folder: str) -> list[str]:
        """The last part of the name of each folder in a folder."""

    def delete(self, names: Sequence[str]) -> None:
        """Those that are gone already are passed over."""

    def room(self) -> float:
        """The bytes that may still be stored."""
