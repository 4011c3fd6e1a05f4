"""Photos of a failure."""

import io
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from django.core.files import File

from maintenance.models import FailureRecord, RecordPhoto
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.models.base import User, author

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_PHOTOS = 6
LONGEST_SIDE = 1600
_MAX_MEGABYTES = 15
_MAX_MEGAPIXELS = 64


def cleaned(upload: "File[Any]") -> bytes:
    """The picture as a small, upright JPEG of its pixels alone, with no location or other metadata.

    Raises:
        InputError: The file is too large, or is no picture.
    """
    from PIL import Image

    too_large = Message("photo_too_large", name=upload.name, megabytes=_MAX_MEGABYTES, megapixels=_MAX_MEGAPIXELS)
    if upload.size > _MAX_MEGABYTES * 2**20:
        raise InputError(too_large)
    try:
        # Pillow warns of a huge picture, which is refused here anyway.
        with warnings.catch_warnings(action="ignore"), Image.open(upload, formats=["JPEG", "PNG", "WEBP"]) as picture:
            if picture.width * picture.height <= _MAX_MEGAPIXELS * 10**6:
                return _as_jpeg(picture)
    except Image.DecompressionBombError:
        pass
    except (OSError, ValueError, SyntaxError):
        raise InputError(Message("photo_unreadable", name=upload.name)) from None
    raise InputError(too_large)


def _as_jpeg(picture: "Image") -> bytes:
    from PIL import Image, ImageOps

    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    upright = ImageOps.exif_transpose(picture).convert("RGBA")
    blank, output = Image.new("RGB", upright.size, "white"), io.BytesIO()
    blank.paste(upright, mask=upright)
    blank.save(output, "JPEG", quality=82)
    return output.getvalue()


def cleaned_all(uploads: "Sequence[File[Any]]", held: int = 0) -> list[bytes]:
    """`held` is the number of photos that the record already has."""
    if uploads and held + len(uploads) > MAX_PHOTOS:
        raise InputError(Message("too_many_photos", most=MAX_PHOTOS))
    return [cleaned(upload) for upload in uploads]


def attach(record: FailureRecord, pictures: Sequence[bytes], user: User) -> list[RecordPhoto]:
    """`pictures` come from `cleaned_all`, which is too slow to run inside a transaction."""
    return [record.photos.create(content=picture, created_by=author(user)) for picture in pictures]
