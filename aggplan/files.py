"""Write files so that nobody ever sees half of one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from aggplan.errors import AggplanError, InputError


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Gives a path to write, which takes the place of `target` if the block succeeds."""
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        draft.replace(target)
    except OSError as error:
        wrong_path = isinstance(error, IsADirectoryError | NotADirectoryError | FileExistsError)
        raise (InputError if wrong_path else AggplanError)(
            f"Cannot write {target}: {error.strerror or error}. Check the path and the free "
            "space, and close the file if it is open in another program."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
