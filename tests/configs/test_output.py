import tomllib
from pathlib import Path

import pytest

from configs.output import check_outputs, write_csv, write_text, write_toml
from rig.errors import InputError, JobError


@pytest.mark.parametrize(
    ("fault", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError(28, "full"), JobError)]
)
def test_a_write_that_breaks_off_leaves_the_old_file_and_no_draft(tmp_path, fault, raised):
    (path := tmp_path / "plan.csv").write_text("old")

    def rows():
        yield (1,)
        raise fault

    with pytest.raises(raised):
        write_csv(path, ["a"], rows())
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    (path := tmp_path / "users").touch(0o600)
    (link := tmp_path / "link").symlink_to(path)
    write_text(link, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize("name", ["", "gone/a.csv", "a" * 300])
def test_a_place_that_cannot_be_written_is_bad_input(tmp_path, name):
    with pytest.raises(InputError, match=r"is a folder|cannot be written"):
        write_text(tmp_path / name, "text")


def test_a_folder_that_takes_no_file_shows_before_the_work(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        check_outputs([tmp_path / "a.csv", Path("/proc/b.csv")])
    assert list(tmp_path.iterdir()) == []


def test_a_write_protected_file_is_not_replaced(tmp_path, monkeypatch):
    (path := tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr("os.access", lambda *_: False)  # chmod does not bind root
    with pytest.raises(InputError, match="is write-protected"):
        write_text(path, "new")
    assert path.read_text() == "old"


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    write_csv(tmp_path / "a.csv", ["=a", "b"], [("@SUM(A1)", -1.5)])
    assert (tmp_path / "a.csv").read_text() == "'=a,b\n'@SUM(A1),-1.5\n"


def test_a_comment_of_several_lines_stays_a_comment(tmp_path):
    write_toml(tmp_path / "a.toml", {"b": 1}, "one\nc = 2")
    assert tomllib.loads((tmp_path / "a.toml").read_text()) == {"b": 1}
