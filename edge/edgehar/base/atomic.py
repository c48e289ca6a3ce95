"""Writing a file so that it is either whole or untouched."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from edgehar.base.errors import EdgeharError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Fail before long work, not after it."""
    target = Path(path)
    if target.is_dir():
        raise EdgeharError(f"{target} is a folder: name a file to write")
    if not target.parent.is_dir():
        raise EdgeharError(f"can't write {target}: make the folder {target.parent} first")
    if not os.access(target.parent, os.W_OK):
        raise EdgeharError(f"can't write in {target.parent}: choose a folder that you may write in")


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` only if the block ends well."""
    check_writable(path)
    target = Path(path)
    if target.exists() and not target.is_file():
        with target.open("wb") as stream:  # A pipe or a device must not be replaced.
            yield stream
        return
    target = target.resolve()
    draft = target.with_name(f".{target.name[:200]}.{os.urandom(4).hex()}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        if error.filename not in (None, str(draft)):
            raise
        raise EdgeharError(
            f"can't write {path} ({error.strerror}): free some space, or choose another place"
        ) from error
    finally:
        draft.unlink(missing_ok=True)


def write_together(folder: Path, contents: Mapping[str, bytes]) -> list[Path]:
    """Write files that belong together: none takes its place until all are written."""
    try:
        for each in {folder, *((folder / name).parent for name in contents)}:
            each.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise EdgeharError(f"can't make {folder} ({error.strerror}): name another") from error
    with ExitStack() as drafts:
        for name, content in contents.items():
            stream = drafts.enter_context(atomic_write(folder / name))
            stream.write(content)
            stream.flush()
    return [folder / name for name in contents]
