"""A logo, which a study holds as text. Only the pixels of a PNG or JPEG image ever reach a report."""

from base64 import b64decode, b64encode
from io import BytesIO
from typing import TYPE_CHECKING

from faultworks.errors import FaultworksError

if TYPE_CHECKING:
    from PIL.Image import Image

# So that it fits a cell of a workbook.
LONGEST_TEXT = 32_000

_PREFIXES = ("data:image/png;base64,", "data:image/jpeg;base64,")
_MOST_PIXELS = 25_000_000
_PRINTED_PIXELS = (900, 300)


class BadLogoError(FaultworksError):
    code = "bad_logo"


def logo_text(image_file: bytes) -> str:
    """The value of `report.logo` for the contents of an image file, made smaller until it fits."""
    image = _pixels(image_file)
    while True:
        for png in (_png(image), _png(image.quantize(128))):
            if len(text := _PREFIXES[0] + b64encode(png).decode()) <= LONGEST_TEXT:
                return text
        image.thumbnail((0.8 * image.width + 1, 0.8 * image.height + 1))


def logo_png(text: str) -> bytes:
    """The image in `report.logo`, encoded anew, so that nothing else in its file comes along."""
    if not text.startswith(_PREFIXES):
        raise BadLogoError(
            f"must be the image itself, starting with {' or '.join(_PREFIXES)[:-1]}; not a path or a URL"
        )
    if len(text) > LONGEST_TEXT:
        raise BadLogoError(f"has {len(text):,} characters, and may have {LONGEST_TEXT:,}: use a smaller image")
    try:
        image_file = b64decode(text.partition(",")[2], validate=True)
    except ValueError as error:
        raise BadLogoError("is not valid base64") from error
    return _png(_pixels(image_file))


def _pixels(image_file: bytes) -> "Image":
    from PIL import Image

    try:
        with Image.open(BytesIO(image_file), formats=["PNG", "JPEG"]) as opened:
            if opened.width * opened.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            opened.thumbnail(_PRINTED_PIXELS)
            return Image.frombytes("RGBA", opened.size, opened.convert("RGBA").tobytes())
    except (Image.DecompressionBombError, Image.DecompressionBombWarning) as error:
        raise BadLogoError(f"has more than {_MOST_PIXELS:,} pixels") from error
    except (OSError, ValueError, SyntaxError) as error:
        raise BadLogoError("is not a readable PNG or JPEG image") from error


def _png(image: "Image") -> bytes:
    sink = BytesIO()
    image.save(sink, "PNG", optimize=True)
    return sink.getvalue()
