import csv

import openpyxl
import pandas as pd
import pytest

from farmnet.errors import ModelError
from farmnet.tables import atomic_write, read_table, write_tables

NAMES = ["=1+1", "+A", "-B", "@C", "'=D", "007", "Rødsand", "a;=1+1"]
FRAME = pd.DataFrame({"value": [-0.1 - 0.2] * len(NAMES)}, index=pd.Index(NAMES, name="name"))


def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("earlier")
    for target in (path, tmp_path / "new" / "out.txt"):
        with pytest.raises(ModelError, match="No space"), atomic_write(target) as temporary:
            temporary.write_text("half")
            raise OSError(28, "No space left on device")
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


def test_a_replaced_file_keeps_its_permissions_and_links(tmp_path):
    path, link = tmp_path / "out.txt", tmp_path / "link.txt"
    path.touch(0o600)
    link.symlink_to(path)
    with atomic_write(link) as temporary:
        temporary.write_text("new")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o600, True)


@pytest.mark.parametrize(("target", "file"), [("a.csv", "a.csv"), ("a.xlsx", "a.xlsx"), ("a", "a/t.csv")])
def test_names_and_numbers_are_read_back_exactly(tmp_path, target, file):
    write_tables({"t": FRAME}, tmp_path / target)
    table = read_table(tmp_path / file)
    assert table.text("name") == NAMES
    assert table.numbers("value").tolist() == FRAME["value"].tolist()


def test_no_name_becomes_a_formula(tmp_path):
    write_tables({"t": FRAME}, tmp_path / "a.csv")
    write_tables({"t": FRAME}, tmp_path / "a.xlsx")
    rows = csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    assert not any(name[0] in "=+-@" for name, _ in rows)
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["t"]
    assert {(name.data_type, value.data_type) for name, value in sheet.iter_rows(min_row=2)} == {("s", "n")}


def test_several_tables_in_one_csv_stand_under_their_names(tmp_path):
    tables = {"indices": pd.Series({"saifi": 0.25}), "cuts": pd.DataFrame({"events": [("A", "B")]})}
    write_tables(tables, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == 'indices\nindex,value\nsaifi,0.25\n\ncuts\nevents\n"A, B"\n'


def test_the_names_of_tables_stay_inside_the_folder_and_apart(tmp_path):
    write_tables({"../a": FRAME, "b": FRAME, "B": FRAME}, tmp_path / "out")
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"_a.csv", "b.csv", "B_2.csv"}


def test_an_unknown_format_is_not_made_a_folder(tmp_path):
    with pytest.raises(ModelError, match=r"\.json"):
        write_tables({"t": FRAME}, tmp_path / "a.json")
