import pytest

from epiplan.data import read_deaths


@pytest.fixture
def read(tmp_path):
    """Read lines of text as a file."""

    def read_lines(*lines, saved_as="utf-8", line_end="\n", **options):
        path = tmp_path / "deaths.csv"
        path.write_bytes((line_end.join(lines) + line_end).encode(saved_as))
        return read_deaths(path, **options)

    return read_lines
