from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from georisk.portfolio.record import subfolder_names

NOWHERE = Path("/no/such/output").absolute()


def names(*paths):
    return list(subfolder_names([Path(path).absolute() for path in paths], NOWHERE).values())


def test_a_study_is_named_by_its_file_or_if_that_says_nothing_by_its_folder():
    assert names("/a/heath/study.toml", "/a/heath/planned.toml") == ["heath", "planned"]


def test_rivals_both_get_the_folder_above_whatever_their_case():
    found = names("/north/Heath/study.toml", "/south/heath/study.toml")
    assert found == ["north-Heath", "south-heath"]


def test_no_name_is_a_windows_device_a_hidden_file_or_the_portfolio_s_own():
    found = names("/a/nul/study.toml", "/a/.hidden.toml", "/a/portfolio.csv.toml", "/a/?.toml")
    assert found == ["nul-study", "hidden", "portfolio-csv", "study"]


_WORDS = st.sampled_from(["a", "A", "a-a", "a a", "study"])


@given(st.lists(st.lists(_WORDS, min_size=1, max_size=4).map(tuple), unique=True, min_size=2))
def test_names_are_distinct_and_do_not_depend_on_the_order(words):
    paths = ["/" + "/".join(parts) + ".toml" for parts in words]
    found = names(*paths)
    assert len({name.casefold() for name in found}) == len(set(map(Path, paths)))
    assert names(*paths[::-1]) == found[::-1]
