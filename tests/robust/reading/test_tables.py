import io
import os
import zipfile

import openpyxl
import pandas as pd
import pytest

from robust.reading import cells
from robust.reading.tables import Table, read_table
from robust.reading.text import LARGEST_FILE
from robust.reading.writing import write_csv
from tests.robust.studies.samples import refused

CLEAN = "id,Café: Größe S,Café: None,weight\n007,0.512,-1.234,1200\nb,-1.5,2,800\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def table_of(tmp_path, content, **options):
    (path := tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, **options)


def assert_is_clean(table):
    assert table.header == ("id", "Café: Größe S", "Café: None", "weight")
    assert table.texts(0) == ["007", "b"]
    assert [table.numbers(column).tolist() for column in (1, 2, 3)] == [[0.512, -1.5], [-1.234, 2], [1200, 800]]


RESAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "semicolons": SEMICOLONS,
    "thousands": SEMICOLONS.replace("1200", "1.200"),
    "quoted thousands": CLEAN.replace("1200", '"1,200"'),
    "tabs": SEMICOLONS.replace(";", "\t"),
    "declared delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted decimal commas": "\n".join('"' + line.replace(";", '","') + '"' for line in SEMICOLONS.splitlines()),
    "titles": "Utilities, wave 2, final\nExported today,,,\n\n" + CLEAN,
    "title with commas": "Utilities, wave 2\n" + SEMICOLONS,
    "comment": "# a, b, c, d, e, f, g\n" + CLEAN,
    "commented header": "# " + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "margins": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "stray spaces": CLEAN.replace(",", " , ").replace(": ", ":\u00a0 "),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "accounting": CLEAN.replace("-1.5", "(1.5)").replace("800", "$800"),
    "repeated header": CLEAN.replace("\nb", "\n" + CLEAN.splitlines()[0] + "\nb"),
    "remark": CLEAN + "\nSource: wave 2\n",
    "code fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("name", RESAVED)
def test_a_resaved_file_reads_like_the_clean_one(tmp_path, name):
    assert_is_clean(table_of(tmp_path, RESAVED[name]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", ["empty"]),
        ("a,b\n", ["no rows below the header"]),
        ("a,b\n1,2\n3,4,5\n6,7\n", ["line 3", "3 cells"]),
        ("a,b,Group\n1,2,1\n3,2\n", ["line 3", "a cell is missing"]),
        ('a,b\n1,"2\n3,4\n', ["line 2", "quotation mark"]),
        (b"\x89PNG\r\n\x00\x00\x01", ["not a text file"]),
        (b"\xd0\xcf\x11\xe0", ["old or password-protected", "xlsx"]),
        (b"PK\x03\x04 cut short", ["not a readable xlsx"]),
        ("a,Цена: Низкая\n1,2\n".encode("cp1251"), ["line 1", "not UTF-8", "market.encoding"]),
        ("title\n\na,b,c\n1,,3\n", ["line 4, column 'b'", "missing"]),
        *((f"a,b\n1,{cell}\n", ["line 2, column 'b'", "not a finite"]) for cell in ("NaN", "inf", "1e999", "1_0")),
        ("a\tb\n1\t1,234\n", ["line 2", "'1,234'", "decimal mark"]),
        ("a;b\n1;0.5\n2;1,234\n", ["line 3", "'1,234'", "decimal mark"]),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(tmp_path, content, message):
    with refused("table.csv", *message):
        table_of(tmp_path, content).numbers(1)


def test_a_stated_encoding_serves_only_files_that_need_it(tmp_path):
    for encoding in ("cp1251", "utf-8"):
        assert table_of(tmp_path, "a,Цена\n1,2\n".encode(encoding), encoding="cp1251").header == ("a", "Цена")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    table_of(tmp_path, CLEAN)
    with refused("no such file", "'table.csv'"):
        read_table(tmp_path / "tabel.csv")


def test_a_workbook_is_read_from_its_first_table_or_a_named_sheet(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Read me"])
    sheet = workbook.create_sheet("Raw")
    for row in (["Title"], [], CLEAN.split("\n")[0].split(","), ["007", 0.512, -1.234, 1200], ["b", "-1,5", 2, 800]):
        sheet.append(row)
    workbook.save(path := tmp_path / "table.xlsx")
    assert "'Raw'" in read_table(path).notes[0]
    assert read_table(path, sheet="raw").lines == [4, 5]
    assert read_table(path).numbers(2).tolist() == [-1.234, 2]
    with refused("no sheet 'Row'", "'Raw'"):
        read_table(path, sheet="Row")


def test_a_workbook_of_text_cells_reads_like_its_csv(tmp_path):
    workbook = openpyxl.Workbook()
    for line in RESAVED["thousands"].splitlines():
        workbook.active.append(line.split(";"))
    workbook.save(tmp_path / "table.xlsx")
    assert_is_clean(read_table(tmp_path / "table.xlsx"))


def test_a_dataframe_keeps_every_digit_and_its_named_index():
    frame = pd.DataFrame({("Fee", "Low"): [1 / 3, None]}, index=pd.Index(["a", "b"], name="id"))
    table = Table.from_frame(frame)
    assert table.header == ("id", "Fee: Low")
    assert table.numbers(1, rows=[0]).tolist() == [1 / 3]
    with refused("row 2, column 'Fee: Low'", "missing"):
        table.numbers(1)


def test_a_file_is_parsed_once_and_a_change_is_noticed_by_content(tmp_path):
    first, status = table_of(tmp_path, CLEAN), (tmp_path / "table.csv").stat()
    assert read_table(tmp_path / "table.csv") is first
    (tmp_path / "table.csv").write_text(CLEAN.replace("800", "900"), encoding="utf-8")
    os.utime(tmp_path / "table.csv", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert read_table(tmp_path / "table.csv").numbers(3).tolist() == [1200, 900]


def test_files_past_a_limit_are_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(LARGEST_FILE + 1)
    with refused("limit of 200 MB"):
        read_table(tmp_path / "huge.csv")
    for content in ("1\n" * (cells.MOST_ROWS + 1), "a," * (cells.MOST_COLUMNS + 1) + "\n1\n"):
        with refused("beyond the limit"):
            table_of(tmp_path, content)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(cells.LARGEST_WORKBOOK + 1))
    with refused("unpacks to more than"):
        table_of(tmp_path, packed.getvalue())


def test_written_text_is_no_formula_and_reads_back(tmp_path):
    names = ["=1+1", "@x", "+ extra", "-", "'=1", "'plain", 'a "b", c']
    write_csv(path := tmp_path / "out.csv", names, [names[::-1], [-0.1, 3, None, float("nan"), "-5", 1e-9, "x"]])
    assert path.read_text().startswith("'=1+1,'@x,'+ extra,'-,''=1,'plain,")
    assert path.read_text().endswith("\n-0.1,3,,,-5,1e-09,x\n")
    assert list(read_table(path).header) == read_table(path).rows[0][::-1] == names
