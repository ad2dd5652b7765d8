"""Writing a file whole or not at all, and several files together or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from tmirs_ros.model.errors import InputError

# By target, the finished drafts that wait for the end of `replacing_together`.
_WAITING: ContextVar[dict[Path, Path] | None] = ContextVar("waiting drafts", default=None)


@contextmanager
def replacing_together() -> Iterator[None]:
    """Files written through this module in the block take their names when it ends: all, or on error none.

    A block within another ends with the outer one.
    """
    if _WAITING.get() is not None:
        yield
        return
    drafts: dict[Path, Path] = {}
    token = _WAITING.set(drafts)
    try:
        yield
        _rename_all(drafts)
    finally:
        _WAITING.reset(token)
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A draft to write in place of `path`. It takes that name only if the block ends without error."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: expected the name of a regular file to write")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft, waiting = _hidden_beside(target), _WAITING.get()
    try:
        yield draft
        if waiting is None:
            draft.replace(target)
        else:
            waiting.get(target, _hidden_beside(target)).unlink(missing_ok=True)
            waiting[target] = draft
    except BaseException as error:
        draft.unlink(missing_ok=True)
        if isinstance(error, OSError) and error.filename in (None, str(draft)):
            error.filename = str(path)
        raise


@contextmanager
def scratch_folder(beside: Path) -> Iterator[Path]:
    """An empty folder on the same disk as `beside`, removed with all it holds when the block ends."""
    folder = beside.absolute().with_name(f".{secrets.token_hex(4)}.partial")
    try:
        folder.mkdir(parents=True)
        yield folder
    except OSError as error:
        error.filename = error.filename or str(beside)
        raise
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")


def _hidden_beside(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(4)}.partial{target.suffix}")


def _rename_all(drafts: dict[Path, Path]) -> None:
    """The old files step aside first, so that an error or a signal half way can bring them back."""
    old = {target: _hidden_beside(target) for target in drafts if target.exists()}
    try:
        for target, aside in old.items():
            target.replace(aside)
        for target, draft in drafts.items():
            draft.replace(target)
    except BaseException:
        for target, draft in drafts.items():
            if target in old and old[target].exists():
                old[target].replace(target)
            elif target not in old and not draft.exists():
                target.unlink(missing_ok=True)
        raise
    for aside in old.values():
        aside.unlink()
