import pytest

from mgdd.case.table import read_table
from mgdd.errors import InputError


def numbers(tmp_path, text):
    path = tmp_path / "a.txt"
    path.write_text(text, encoding="utf-8")
    return read_table(path)[1].numbers([0, 1, 2]).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "1200.5 2 -3.25\n4 5 6",
        "# survey\n\n  1200.5 \t 2   -3.25 # shoal\n4\t5 6\n",
        "x,y,z\n1200.5, 2, -3.25,\n,,\n4,5,6,\n",
        "Survey of May 2024\nx;y;z\n1200,5;2;-3,25\n4;5;6\n",
        "1200,5 2 −3,25\n4 5 6\n",
        "1.200,5\t2\t-3,25\n4\t5\t6\n",
        '"x","y","z"\n"1,200.5","2","-3.25"\n"4","5","6"\n',
        "1.2005D3|2|-325e-2\n4|5|6\n",
    ],
)
def test_every_usual_layout_gives_the_same_numbers(tmp_path, text):
    assert numbers(tmp_path, text) == [[1200.5, 2, -3.25], [4, 5, 6]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3\n4 5 6\n7 8", "line 3: column 3 is empty"),
        ("1 2 3\n4 5 6 7\n7 8 9", "line 2: 4 columns"),
        ("1 2 3x\n4 5 6\n7 8 9", "line 1: column 3 holds '3x'"),
        ("1 2\n4 5 6\n7 8 9", "line 1: column 3 is empty"),
        ("# c\n1 2 3\n4 5 nan", "line 3: column 3 holds 'nan'"),
        ("1,2,3\n#N/A,5,6\n7,8,9", "line 2: column 1 holds '#N/A'"),
        ("1;2;3,5\n4;5;6.5", "line 2: column 3"),
        ("1 2 3\n4 5 6,500", "line 2: .*decimals or thousands"),
        ('1,2,3\n4,"5,6\n7,8,9', "line 2: a quote"),
        ("x y z\n", "no rows"),
        ("", "no rows"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"a.txt.*{message}"):
        numbers(tmp_path, text)
