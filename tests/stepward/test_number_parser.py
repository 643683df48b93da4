"""The compiled parser gives what the general one gives, or leaves the rows to it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.files import table
from gateway.files.recording import open_recording
from gateway.files.text import RecordingError
from stepward.analysis.number_parser import parse_numbers

DECIMALS = st.from_regex(r"-?([0-9]{1,9}(\.[0-9]{0,6})?|\.[0-9]{1,15})", fullmatch=True)


@given(st.lists(st.tuples(DECIMALS, DECIMALS), min_size=1), st.sampled_from(",;\t "))
def test_plain_decimals_give_the_nearest_float(rows, separator):
    columns = parse_numbers("".join(separator.join(row) + "\n" for row in rows), separator, 2)
    assert columns.T.tolist() == [[float(cell) for cell in row] for row in rows]


@pytest.mark.parametrize(
    "line",
    [
        "",
        "1",
        "1,",
        ",1",
        "1,2,3",
        "1,-",
        "1,.",
        "1,1.2.3",
        "1, 2",
        "1,1e3",
        "1,−2",
        "1,2\0",
        "1," + "9" * 19,
    ],
)
def test_any_other_line_is_declined(line):
    assert parse_numbers(f"1,2\n{line}\n3,4\n", ",", 2) is None


def test_a_last_line_without_its_end_is_declined():
    assert parse_numbers("1,2\n3,4", ",", 2) is None


def test_plain_and_untidy_chunks_mix_and_keep_their_line_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "CHUNK_CHARACTERS", 2000)
    lines = ["t,ax,ay,az", *(f"{n / 100},0.{n},-0.25,9.8" for n in range(1000))]
    lines[500:500] = ["", "# a comment"]

    def read(parser):
        (tmp_path / "a.csv").write_text("\n".join(lines))
        with open_recording(tmp_path / "a.csv", parser) as recording:
            return np.vstack([np.column_stack((b.t, b.acceleration)) for b, _ in recording.parts()])

    assert np.array_equal(read(parse_numbers), read(None))
    lines[899] = "8.96,98000,0,0"
    with pytest.raises(RecordingError, match="line 900: the acceleration is beyond"):
        read(parse_numbers)
