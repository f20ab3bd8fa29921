import itertools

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
        "# 3 bands, of 2020\nsep=,\n" + PLAIN,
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
        '1,"10,000.5"\n2,"40,002.0"\n3,"5,000.25"',
        "1;1.000.000,0\n2;4.000.000,0\n3;500.000,0",
        "1;10\u00a0000,0\n2;40\u00a0000,0\n3;5\u00a0000,0",
        "a,１０．０\nb,４０．０\nc,５．０",
    ],
)
def test_the_ways_of_saving_the_sizes(read, sizes):
    shares = [group.population_share for group in read(LABELLED, sizes=sizes).groups.values()]
    assert shares == pytest.approx(SIZES / SIZES.sum())


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ("a;1.000\nb;4.000\nc;500", "decimal mark or a thousands mark"),
        ("a,10,2020\nb,40,2020\nc,5,2020", "2 columns"),
        ("a,1000\nb,4000¹\nc,500", "'4000¹' among its numbers"),
        ("1,10k\n2,40k\n3,5k", "'10k' among its numbers"),
    ],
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
        (PLAIN.replace("9", "#REF!"), THREE, "'#REF!' among its numbers"),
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


@pytest.mark.parametrize(
    "matrix",
    [
        ",a,b,c,note\na,9,6,0.5,school\nb,1.5,8,0.75,work\nc,1,6,2,home\n",
        "country,group,c,a,b\nPeru,a,0.5,9,6\nPeru,b,0.75,1.5,8\nPeru,c,2,1,6\n",
        "group,name,c,a,b\na,young,0.5,9,6\nb,adult,0.75,1.5,8\nc,old,2,1,6\n",
        "name,group,c,a,b\nyoung,a,0.5,9,6\nadult,b,0.75,1.5,8\nold,c,2,1,6\n",
        "c,a,b,group\n0.5,9,6,a\n0.75,1.5,8,b\n2,1,6,c\n",
        "9,6,0.5\n1.5,8,0.75,imputed\n1,6,2\n",
        "setting,age,0,20,65+\nall,0,9,6,0.5\nall,20,1.5,8,0.75\nall,65+,1,6,2\n",
        "age,0,20,65,source\n0,9,6,0.5,x\n20,1.5,8,0.75,y\n65,1,6,2,z\n",
    ],
)
def test_a_column_of_text_is_passed_over(read, matrix):
    assert np.array(read(matrix).mixing.matrix) == pytest.approx(CONTACTS)


BY_AGE = ",0-19,20-64,65+\n0-19,9,6,0.5\n20-64,1.5,8,0.75\n65+,1,6,2\n"
NORTH, SOUTH = np.random.default_rng(0).integers(300, 9000, (2, 91))
AGES = [*map(str, range(90)), "90+"]


def shares(people):
    return np.add.reduceat(people, [0, 20, 65]) / people.sum()


def lines(header, *templates):
    rows = [
        template.format(age=age, n=north, s=south, both=north + south, share=north / NORTH.sum())
        for template in templates
        for age, north, south in zip(AGES, NORTH, SOUTH, strict=True)
    ]
    return "\n".join([header, *rows])


def across(*rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


FIVE_YEARS = [(f"{age}-{age + 4}", NORTH[age : age + 5].sum()) for age in range(0, 90, 5)] + [("90+", NORTH[90])]
REGIONS = lines("region,age,population", "North,{age},{n}", "South,{age},{s}")
YEARS = lines("year,age,population", "2019,{age},{s}", "2020,{age},{n}")
ONS = across(
    ["code", "name", "All ages", *AGES], ["E1", "North", NORTH.sum(), *NORTH], ["E2", "South", SOUTH.sum(), *SOUTH]
)


@pytest.mark.parametrize(
    ("sizes", "more", "people"),
    [
        (lines("age,population", "{age},{n}"), "", NORTH),
        (lines("", "{age},{n}"), "", NORTH),
        (lines("Table 1\n\nAge;People;Share", "{age} years;{n:,};{share}") + f"\nTotal;{NORTH.sum():,};1", "", NORTH),
        (lines("age,people", "{age},{n}") + f"\n0-14,{NORTH[:15].sum()}\n65 and over,{NORTH[65:].sum()}", "", NORTH),
        (across(*sorted(FIVE_YEARS)), "", NORTH),
        (lines("age,male,female,total", "{age},{n},{s},{both}"), "", NORTH + SOUTH),
        (lines("sex,age,value", "F,Y{age},{n}", "M,Y{age},{s}"), "", NORTH + SOUTH),
        (REGIONS, "", NORTH + SOUTH),
        (REGIONS, 'population_for = "south"', SOUTH),
        (lines("code,age,n", "1001,{age},{n}", "1002,{age},{s}"), "population_for = 1002", SOUTH),
        (lines("age,North,South", "{age},{n},{s}"), 'population_for = "North"', NORTH),
        (YEARS, "population_for = 2020", NORTH),
        (lines("age,2019,2020", "{age},{s},{n}"), "population_for = 2020", NORTH),
        (ONS, "", NORTH + SOUTH),
        (ONS, 'population_for = ["South"]', SOUTH),
    ],
    ids=itertools.count(),
)
def test_a_population_is_regrouped_to_the_matrixs_bands(read, sizes, more, people):
    groups = read(BY_AGE, sizes=sizes, more=more).groups.values()
    assert [group.population_share for group in groups] == pytest.approx(shares(people))


def test_what_was_assumed_of_a_population_is_said(read):
    assert "'North', 'South'" in read(BY_AGE, sizes=REGIONS).warnings[0]
    assert not read(BY_AGE, sizes=REGIONS, more='population_for = "North"').warnings
    sizes, groups = lines("age,people", "{age},{n}"), "[groups.a]\nbands = [1, 4]\n[groups.b]\nbands = [5, 16]\n"
    scenario = read(across(*np.ones((16, 16))), groups, 'rows = "participants"', sizes)
    assert scenario.groups["a"].population_share == pytest.approx(shares(NORTH)[0])
    assert "five-year bands" in scenario.warnings[0]
    ends = across(["", *range(5, 85, 5)], *([end, *[1] * 16] for end in range(5, 85, 5)))
    assert read(ends, groups, 'rows = "participants"', sizes).groups == scenario.groups
    told = read(PLAIN, sizes=sizes, more="band_ages = [0, 20, 65]")
    assert (told.groups["c"].population_share, told.warnings) == (pytest.approx(shares(NORTH)[2]), ())


@pytest.mark.parametrize(
    ("matrix", "sizes", "message"),
    [
        (PLAIN, REGIONS, "band_ages"),
        (BY_AGE, YEARS, "several years"),
        (BY_AGE, "age,people\n0-14,5\n15-64,9\n65+,3", "'15-64' spans two"),
        (BY_AGE, lines("age,people", "{age},{n}").replace(f"\n40,{NORTH[40]}", ""), "lacks age 40"),
        (BY_AGE, lines("age,people", "{age},{n}") + "\n40,7", "more often"),
        (BY_AGE, across(*enumerate(NORTH[:50])), "spans two"),
    ],
    ids=itertools.count(),
)
def test_a_population_that_does_not_fit_is_refused(read, matrix, sizes, message):
    with pytest.raises(InputError, match=message):
        read(matrix, sizes=sizes)
