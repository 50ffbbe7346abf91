"""A user's mistake ends with one line and the right status, and costs no file."""

import pytest

from riserpilot.cli import main

FILES = {"ship.toml": 'extends = "lift"', "route.csv": "north_m,east_m\n5,0\n"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan ship --to 5,0 --csv ship.toml", "ship.toml: is also an input"),
        ("plan lift --route route.csv --csv ./route.csv", "route.csv: is also an input"),
        ("plan lift --to 5,0 --csv a.png --plot a.png", "a.png: is also another output"),
        ("plan lift --to 5,0 --duration 1e300", "at most 7 days"),
        ("capability ship.toml --csv ship.toml", "is also an input"),
        ("report ship.toml -o absent/page.html", "cannot be written"),
        ("study buckling clay --track route.csv --watch route.csv", "is also an input"),
        ("simulate lift --record route.csv/folder", "route.csv/folder: Not a directory"),
        (f"replay {'x' * 300}", "File name too long"),
    ],
    ids=lambda text: text[:50],
)
def test_a_wrong_name_or_number_is_status_2(folder, capsys, line, message):
    assert main(line.split()) == 2
    [error] = capsys.readouterr().err.splitlines()
    assert message in error
    assert {path.name: path.read_text() for path in folder.iterdir()} == FILES


def test_a_plot_of_an_unknown_kind_is_refused_before_the_work(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["campaign", "lift", "--plot", "where.txt"])
    assert "end 'where.txt' in .png" in capsys.readouterr().err


def test_a_calculation_that_breaks_down_is_status_1(capsys, monkeypatch):
    monkeypatch.setattr("riserpilot.cli.modes.run", lambda _: 1e200**2)
    assert main(["modes", "lift"]) == 1
    [error] = capsys.readouterr().err.splitlines()
    assert "a value of the wrong size or unit" in error


def test_ctrl_c_that_an_import_wraps_in_another_error_is_still_ctrl_c(capsys, monkeypatch):
    def interrupted(_name):
        try:
            raise KeyboardInterrupt
        except KeyboardInterrupt as error:
            raise ImportError("initialization failed") from error

    monkeypatch.setattr("riserpilot.cli.import_module", interrupted)
    assert main(["modes", "lift"]) == 130
    assert capsys.readouterr().err == "riserpilot: interrupted\n"
