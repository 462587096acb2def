import errno
import os
import stat

import pytest
from gnuradio.codeddemix.saving import saved_whole


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def save(path, text="new", **options):
    with saved_whole(path, **options) as scratch:
        scratch.write_text(text)


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")
    return path


def test_the_file_appears_only_at_the_end(tmp_path):
    path = tmp_path / "frame.sigmf.gz"
    with saved_whole(path) as scratch:
        scratch.write_text("new")
        assert scratch.name.endswith(".sigmf.gz")
        assert not path.exists()
    assert contents(tmp_path) == {path.name: "new"}


def test_the_longest_name_can_be_saved(tmp_path):
    name = "run." + "x" * 247 + ".csv"
    save(tmp_path / name)
    assert contents(tmp_path) == {name: "new"}


def test_an_existing_file_is_refused_before_any_work(old):
    with pytest.raises(FileExistsError, match="--force"), saved_whole(old):
        pytest.fail("the work began")
    assert contents(old.parent) == {old.name: "old"}


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    with pytest.raises(FileExistsError), saved_whole(tmp_path / "result"):
        (tmp_path / "result").write_text("theirs")
    assert contents(tmp_path) == {"result": "theirs"}


def test_overwriting_keeps_the_permissions(old):
    old.chmod(0o640)
    save(old, overwrite=True)
    assert contents(old.parent) == {old.name: "new"}
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


def test_a_link_stays_a_link_and_its_name_gives_the_format(old):
    link = old.with_name("latest.json")
    link.symlink_to(old)
    with saved_whole(link, overwrite=True) as scratch:
        scratch.write_text(scratch.suffix)
    assert link.is_symlink()
    assert old.read_text() == ".json"


def test_ctrl_c_leaves_the_old_file_and_no_other(old):
    with pytest.raises(KeyboardInterrupt), saved_whole(old, overwrite=True) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert contents(old.parent) == {old.name: "old"}


def test_a_full_disk_is_blamed_on_the_file_that_was_asked_for(old):
    with pytest.raises(OSError, match="No space") as caught, saved_whole(old, overwrite=True):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert caught.value.filename == str(old)
    assert contents(old.parent) == {old.name: "old"}


def test_a_missing_folder_is_blamed_likewise(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        save(tmp_path / "absent" / "result")
    assert caught.value.filename == str(tmp_path / "absent" / "result")


@pytest.mark.parametrize("ending", ["", "/new/"])
def test_a_folder_is_refused(tmp_path, ending):
    with pytest.raises(IsADirectoryError):
        save(f"{tmp_path}{ending}", overwrite=True)
    assert contents(tmp_path) == {}


def test_a_pipe_is_written_as_it_is(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        save(tmp_path / "pipe")
        assert reader.read() == "new"
