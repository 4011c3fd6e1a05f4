"""Where the site keeps its database, its broker and its secret key."""

import os
import secrets
import tempfile
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    chosen = os.environ.get("RELIABILITY_DATA_DIR")
    return Path(chosen).expanduser().resolve() if chosen else platformdirs.user_data_path("django-reliability", False)


def stored_secret_key() -> str:
    try:
        return (data_folder() / "secret_key").read_text().strip()
    except OSError:
        return ""


def prepare_data_folder() -> str:
    """Make the folder and the secret key where they are missing, and return the key."""
    folder = data_folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    key_file = folder / "secret_key"
    if not stored_secret_key():
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as draft:
            draft.write(secrets.token_urlsafe(50))
        Path(draft.name).replace(key_file)
    return stored_secret_key()
