"""The token that opens a history's page. It is kept in a file that only its owner can read."""

import logging
import os
import re
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.common.files import discard

log = logging.getLogger(__name__)


def token_file(database: Path) -> Path:
    return Path(f"{database}.token")


def stored_token(database: Path) -> str | None:
    with suppress(OSError, ValueError):
        token = token_file(database).read_text(encoding="ascii").strip()
        if re.fullmatch(r"[\w-]{16,200}", token):
            return token
    return None


def lasting_token(database: Path) -> str:
    """Return the stored token, creating one if there is none yet."""
    if (token := stored_token(database)) is None:
        return renew_token(database)
    if os.name == "posix" and (file := token_file(database)).stat().st_mode & 0o077:
        with suppress(OSError):
            file.chmod(0o600)
        renew = command("link", "--renew", db=database)
        log.warning("Other users could read %s. %s replaces the token in it.", file, renew)
    return token


def renew_token(database: Path) -> str:
    file, token = token_file(database), secrets.token_urlsafe(24)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        # Never readable by others, not even while it is written.
        handle, draft = tempfile.mkstemp(dir=file.parent, prefix=f".{file.name}.")
        try:
            with os.fdopen(handle, "w", encoding="ascii") as written:
                written.write(token)
                written.flush()
                os.fsync(handle)
            Path(draft).replace(file)
        finally:
            discard(Path(draft))
    except OSError as error:
        raise InputError(
            f"Cannot write {file}: {error.strerror}. Check --db and the free disk space."
        ) from None
    return token
