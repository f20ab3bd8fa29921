import numpy as np
import pytest

from epiplan import InputError, load_scenario, simulate

SIZES = np.array([1000, 4000, 500])
CONTACTS = np.array([[9, 6, 0.5], [1.5, 8, 0.75], [1, 6, 2]])  # reciprocal for those sizes
THREE = "".join(f"[groups.{name}]\n" for name in ("a", "b", "c"))
MERGED = "[groups.working]\nbands = [1, 2]\n[groups.old]\nbands = [3, 3]\n"
PLAIN = "9,6,0.5\n1.5,8,0.75\n1,6,2\n"
LABELLED = ",a,b,c\na,9,6,0.5\nb,1.5,8,0.75\nc,1,6,2\n"
SWAPPED = "9,1.5,1\n6,8,6\n0.5,0.75,2\n"


@pytest.fixture
def read(tmp_path):
    def scenario(matrix, groups=THREE, more="", sizes="band,people\na,1000\nb,4000\nc,500\n", encoding="utf-8"):
        (tmp_path / "contacts.csv").write_text(matrix, encoding)
        (tmp_path / "sizes.csv").write_text(sizes, encoding)
        mixing = f'[mixing]\nmatrix_file = "contacts.csv"\npopulation_file = "sizes.csv"\n{more}'
        (tmp_path / "s.toml").write_text(f'extends = "us-2020"\n{groups}{mixing}')
        return load_scenario(tmp_path / "s.toml")

    return scenario


@pytest.mark.parametrize(
    "matrix",
    [
        PLAIN,
        "a,b,c\n" + PLAIN,
        LABELLED,
        "age,0,20,65+\n0,9,6,0.5\n20,1.5,8,0.75\n65+,1,6,2\n",
        ",0,1,2\n0,9,6,0.5\n1,1.5,8,0.75\n2,1,6,2\n",
        "group,c,a,b\na,0.5,9,6\nb,0.75,1.5,8\nc,2,1,6\n",
        "Daily contacts\n\n9;6;0,5\n1,5;8;0,75\n1;6;2\nSource: a survey\n",
        "9 6 5e-1\n1.5 8 0.75\n1 6 2",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_ways_of_saving_a_matrix(read, matrix, encoding):
    scenario = read(matrix, encoding=encoding)
    assert np.array(scenario.mixing.matrix) == pytest.approx(CONTACTS)
    assert [group.population_share for group in scenario.groups.values()] == pytest.approx(SIZES / SIZES.sum())


@pytest.mark.parametrize(
    "sizes",
    [
        "1000\n4000\n500",
        ",0\n0,1000\n1,4000\n2,500",
        "people,band,note\n500,c,x\n1000,a,y\n4000,b,z",
        "from,to,people\n0,19,1000\n20,64,4000\n65,99,500\nTotal,,5500",
        "a;1.000.000\nb;4.000.000\nc;500.000",
        'a,"10,000"\nb,"40,000"\nc,"5,000"',
        "a,1.000\nb,4.000\nc,0.5",
    ],
)
def test_the_ways_of_saving_the_sizes(read, sizes):
    shares = [group.population_share for group in read(LABELLED, sizes=sizes).groups.values()]
    assert shares == pytest.approx(SIZES / SIZES.sum())


@pytest.mark.parametrize(
    ("sizes", "message"),
    [("a;1.000\nb;4.000\nc;500", "decimal mark or a thousands mark"), ("a,10,2020\nb,40,2020\nc,5,2020", "2 columns")],
)
def test_doubtful_sizes_are_not_guessed(read, sizes, message):
    with pytest.raises(InputError, match=message):
        read(PLAIN, sizes=sizes)


def test_merging_averages_rows_and_adds_columns(read):
    expected = np.array([[(15 + 4 * 9.5) / 5, (0.5 + 4 * 0.75) / 5], [7, 2]])
    assert np.array(read(PLAIN, MERGED).mixing.matrix) == pytest.approx(expected)
    assert np.array(read(SWAPPED, MERGED, 'rows = "contacts"').mixing.matrix) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("matrix", "groups", "message"),
    [
        ("1,2,3\n4,5,6\n", THREE, "not square"),
        (PLAIN.replace("8", "-8"), THREE, "-8 in row 2"),
        (PLAIN.replace("8", "n/a"), THREE, "'n/a' among its numbers"),
        ("1,2\n3,4\n", THREE, "2 rows, but there are 3 groups"),
        (PLAIN, MERGED.replace("[3, 3]", "[2, 3]"), "each row"),
        (SWAPPED, MERGED, "rows and columns .* are swapped"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_cause(read, matrix, groups, message):
    with pytest.raises(InputError, match=message):
        read(matrix, groups)


def test_the_published_matrix_merges_into_the_preset(read, shared):
    matrix, sizes = ((shared / f"data/{name}_mistry_us_18.csv").read_text() for name in ("contacts", "population"))
    bands = {"young": [1, 4], "adults": [5, 13], "old": [14, 18]}
    scenario = read(matrix, "".join(f"[groups.{name}]\nbands = {span}\n" for name, span in bands.items()), sizes=sizes)
    assert (
        np.round(scenario.mixing.matrix, 2).tolist() == np.array(load_scenario("us-2020-ages").mixing.matrix).tolist()
    )
    assert not any("swapped" in warning for warning in simulate(scenario).warnings)
