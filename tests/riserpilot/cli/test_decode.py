import json
from collections import Counter

import pytest

from riserpilot.cli import main

LOG = "12:00 $HEHDT,47.5,T*19\r\n\r\nHello! $HEHDT,,T*01\r\n:02FFE0 -0015F 0120 -0040\r\n$HEHDT,9,T"


def decode(capsys, path, *options):
    assert main(["decode", str(path), "--json", *options]) == 0
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\r\n", "\n", "\r", "\r\r\n"])
def test_a_log_is_read_however_it_was_saved(tmp_path, capsys, encoding, ending):
    (tmp_path / "log").write_bytes(LOG.replace("\r\n", ending).encode(encoding))
    records = decode(capsys, tmp_path / "log")
    assert records[0] == {
        "line": 1, "type": "HDT", "address": "HEHDT", "checksum_ok": True, "valid": True,
        "heading_deg": 47.5,
    }  # fmt: skip
    assert [(each["line"], each["type"], each.get("reason")) for each in records[1:]] == [
        (3, "HDT", "heading is empty"), (4, "TSS1", None), (5, "HDT", "no checksum"),
    ]  # fmt: skip


def test_the_listing_ends_with_a_summary(tmp_path, capsys):
    (tmp_path / "log").write_text(LOG)
    assert main(["decode", str(tmp_path / "log")]) == 0
    out, err = capsys.readouterr()
    assert "heading_deg=47.5" in out
    assert out.splitlines()[-1].split() == ["total", "2", "2"]
    assert "--checksum optional" in err


@pytest.mark.parametrize("name", ["missing.log", "."])
def test_what_cannot_be_read_is_bad_input(tmp_path, capsys, name):
    assert main(["decode", str(tmp_path / name)]) == 2
    assert "cannot be read" in capsys.readouterr().err


def test_the_recordings_agree_with_an_independent_count(logs, capsys):
    expectations = json.loads((logs / "expected.json").read_text())
    names = [name for name in expectations if name.endswith(".log")]
    assert names
    for name in names:
        expected = expectations[name]
        records = decode(capsys, logs / name, "--checksum", "optional")
        for checksum_ok, key in ((True, "valid_by_type"), (None, "no_checksum_by_type")):
            found = [each["address"] for each in records if each["checksum_ok"] is checksum_ok]
            assert Counter(filter(None, found)) == expected[key], name
        valid = [each for each in records if each["valid"]]
        positions = [each for each in valid if each["type"] == "GGA"]
        positions = positions or [each for each in valid if each["type"] == "GLL"]
        headings = [each for each in valid if each["type"] == "HDT"]
        assert (len(positions), len(headings)) == (expected["positions"], expected["headings"]), (
            name
        )
        for index, end in ((0, "first"), (-1, "last")):
            if want := expected[f"{end}_position"]:
                got = [positions[index][key] for key in ("line", "latitude_deg", "longitude_deg")]
                assert got == pytest.approx([want["line"], want["lat"], want["lon"]], abs=1e-8), (
                    name
                )
            if want := expected[f"{end}_heading"]:
                assert (headings[index]["line"], headings[index]["heading_deg"]) == (
                    *want.values(),
                )
