from pathlib import PurePath

from django.core.files.uploadedfile import UploadedFile

from reliability_core.conf import setting
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.models import TableImport
from reliability_core.tables import Source


def uploaded_source(upload: "UploadedFile[bytes]") -> Source:
    most = setting("UPLOAD_MEGABYTES")
    if (upload.size or 0) > most * 2**20:
        raise InputError(Message("file_too_large", name=upload.name, most=most))
    return Source(PurePath(upload.name or "upload").name, upload.read())


def source_of(upload: TableImport) -> Source:
    return Source(upload.file_name, bytes(upload.content))
