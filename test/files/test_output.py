import errno
from pathlib import Path

import pytest

from tmirs_ros.files.output import replacing_together, write_text


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


def write_three(folder):
    with replacing_together():
        write_text(folder / "a", "first")
        with replacing_together():
            for name in "abc":
                write_text(folder / name, "new")
        assert (folder / "a").read_text() == "old" and not (folder / "b").exists()


@pytest.fixture
def folder(tmp_path):
    for name in "ac":
        (tmp_path / name).write_text("old")
    return tmp_path


def test_files_take_their_names_when_the_outer_block_ends(folder):
    write_three(folder)
    assert contents(folder) == dict.fromkeys("abc", "new")


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
@pytest.mark.parametrize(("step", "count"), [("write_text", 4), ("replace", 5)])
def test_a_failure_at_any_step_leaves_the_old_files_alone(folder, monkeypatch, failure, step, count):
    real = getattr(Path, step)
    for failing in range(count):
        calls = iter(range(100))

        def fail_once(*arguments, calls=calls, failing=failing, **options):
            real(*arguments, **options)
            if next(calls) == failing:
                raise failure

        monkeypatch.setattr(Path, step, fail_once)
        with pytest.raises(type(failure)):
            write_three(folder)
        assert contents(folder) == dict.fromkeys("ac", "old")
