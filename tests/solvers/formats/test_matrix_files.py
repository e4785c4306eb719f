import gzip
import io
import warnings
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from mgdd.errors import InputError, InputWarning
from mgdd.solvers.formats import catalogue
from mgdd.solvers.formats.catalogue import read_matrix, read_vector

MATRIX = [[4, -1.5, 0], [-1.5, 5, 2], [0, 2, 600]]
BANNER = "%%MatrixMarket matrix coordinate real general\n"
MARKET = (
    BANNER
    + "% unsorted, one repeated\n3 3 8\n3 3 6D2\n1 1 1\n1 2 -1.5\n2 1 -1.5\n2 2 5\n2 3 2\n3 2 2\n1 1 3\n"
)
BOEING = f"""{"A title":<72}KEY
{5:14}{1:14}{1:14}{2:14}{1:14}
RSA{3:25}{3:14}{5:14}{0:14}
(4I1)           (5I1)           (1P,3D10.3)         (3F4.1)
F{1:27}{0:14}
1356
12233
 4.000D+00-1.500D+00    50.000
 2.000D+00 6.000+002
 1.0 2.0-3.0
"""


def packed(save, matrix):
    save(file := io.BytesIO(), matrix)
    return file.getvalue()


SAMPLES = {
    "general.mtx": MARKET.encode(),
    "windows.mtx": MARKET.replace("\n", "\r\n").encode("utf-16"),
    "general.mtx.gz": gzip.compress(MARKET.encode(), mtime=0),
    "symmetric.mtx": packed(scipy.io.mmwrite, sp.coo_array(MATRIX)),
    "array.mtx": packed(scipy.io.mmwrite, np.array(MATRIX)),
    "touching.rsa": BOEING.encode(),
    "plain.csv": b"4,-1.5,0\n-1.5,5,2\n0,2,6E+02",
    "spaces.txt": b" 4 -1.5  0\n-1.5 5 2\n0 2 600\n",
    "brazil.csv": "Rigidez, médio\n;a;b;c;\nu;4;-1,5;;\nv;-1,5;5;2;\nw;;2;600;\n;;;;\n".encode("cp1252"),
    "quoted.csv": b'\xef\xbb\xbf4,"-1,5",0\r\n"-1,5",5,2\r\n0,2,600\r\n',
    "pandas.csv": b",0,1,2\n0,4,-1.5,0\n1,-1.5,5,2\n2,0,2,600\n",
    "dense.npy": packed(np.save, np.array(MATRIX)),
} | {
    f"{kind}.npz": packed(sp.save_npz, sp.csr_array(MATRIX).asformat(kind))
    for kind in ("csr", "csc", "coo", "bsr", "dia")
}


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.filterwarnings("ignore:.*blank cells")
@pytest.mark.parametrize("name", SAMPLES)
def test_every_form_gives_the_same_matrix(saved, name):
    assert read_matrix(saved(name, SAMPLES[name])).toarray().tolist() == MATRIX


@pytest.mark.parametrize("matrix", [[[1, 2e-300], [-3, 4]], [[0, 2.0], [-2, 0]]])
def test_rows_stay_rows(tmp_path, matrix):
    scipy.io.mmwrite(tmp_path / "dense.mtx", np.array(matrix))
    scipy.io.mmwrite(tmp_path / "sparse.mtx", sp.coo_array(matrix))
    scipy.io.hb_write(tmp_path / "scipy.rua", sp.csc_array(matrix))
    for name in "dense.mtx", "sparse.mtx", "scipy.rua":
        assert read_matrix(tmp_path / name).toarray().tolist() == matrix


@pytest.mark.parametrize(
    "text", ["b\n1\n2\n-3\n", "1;2;-3", BANNER + "3 1 3\n3 1 -3\n1 1 1\n2 1 2\n", BOEING]
)
def test_right_hand_sides(saved, text):
    assert read_vector(saved("b", text), 3).tolist() == [1, 2, -3]
    with pytest.raises(InputError, match="has 4 rows"):
        read_vector(saved("b", text), 4)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.mtx", MARKET[:-6], "line 10: the file ends after 7 of the 8"),
        ("a.mtx", MARKET[:-3], "line 11: an entry needs 3"),
        ("a.mtx", MARKET + "1 1 1\n", "line 12: line 3 promises only 8"),
        ("a.mtx", MARKET.replace("2 2 5", "0 2 5"), r"line 8: \(0, 2\) is no place"),
        ("a.mtx", MARKET.replace("2 2 5", "2 2 5x"), "line 8: '5x'"),
        ("a.mtx", MARKET.replace("general", "symmetric"), r"both \(2, 1\) and \(1, 2\)"),
        ("a.mtx", MARKET.replace("real", "complex"), "line 1: the values are complex"),
        ("a.mtx", "2 2 2\n1 1 1\n2 2 1\n", "no %%MatrixMarket banner"),
        ("a.mtx", BANNER + "2 2 99999999999999\n1 1 1\n", "ends after 1 of"),
        ("a.mtx", BANNER + "2000000000 2000000000 1\n1 1 1\n", "only 1 entries"),
        ("a.mtx.gz", SAMPLES["general.mtx.gz"][:-9], "cut off"),
        ("a.rsa", BOEING[:-18], "line 9: the values break off"),
        ("a.rsa", BOEING.replace("12233", "12234"), "line 7: the row numbers"),
        ("a.rsa", BOEING.replace("1356", "1536"), "line 6: the column starts"),
        ("a.csv", "1,2\n3\n4,5\n", "line 2: there are 1 cells"),
        ("a.csv", "1,2\n3,#DIV/0!\n", "line 2: '#DIV/0!'"),
        ("a.csv", '"1,200",2\n3,4\n', "line 1: the comma"),
        ("a.csv", "", "empty"),
        ("a.npz", SAMPLES["csr.npz"][:-30], "cut off"),
        ("a.npy", SAMPLES["dense.npy"].replace(b"(3, 3), }      ", b"(3, 9999999), }"), "cannot fit"),
    ],
    ids=lambda value: value[-12:] if isinstance(value, str) else "bytes",
)
def test_faults_are_named_with_their_place(saved, name, content, words):
    with pytest.raises(InputError, match=f"{name}.*{words}"):
        read_matrix(saved(name, content))


def test_what_may_be_a_loss_is_warned_of(saved):
    with pytest.warns(InputWarning, match="line 2: blank cells"):
        read_matrix(saved("a.csv", "1,2\n,4\n"))
    with pytest.warns(InputWarning, match="line 202: the line has no end"):
        read_matrix(saved("a.mtx", BANNER + "1 1 200" + "\n1 1 1.25" * 200))


def test_an_npz_with_a_column_out_of_range_is_refused(tmp_path):
    np.savez(tmp_path / "a.npz", format="csr", shape=[1, 1], data=[1.0], indices=[10**8], indptr=[0, 1])
    with pytest.raises(InputError, match="corrupt"):
        read_matrix(tmp_path / "a.npz")


def test_a_file_that_unpacks_beyond_the_memory_is_refused(saved, monkeypatch):
    monkeypatch.setattr(catalogue, "most_bytes", lambda: 1000)
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("data.npy", bytes(10**5))
    for content in gzip.compress(b"1\n" * 10**4), archive.getvalue():
        with pytest.raises(InputError, match="unpacks to"):
            read_matrix(saved("a", content))


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files_are_read_or_refused_and_nothing_else(saved, name):
    random, refused = np.random.default_rng(0), 0
    pieces = [
        b"",
        b"\n",
        b" ",
        b"-",
        b"0",
        b"9" * 12,
        b"9" * 400,
        b"e999",
        b"nan",
        b'"',
        b",",
        b";",
        b"(",
        b"\xff",
    ]
    for _ in range(150):
        content = bytearray(SAMPLES[name])
        for at in random.integers(len(content), size=random.integers(1, 4)):
            content[at : at + random.choice([0, 1, 1, 5, 9999])] = pieces[random.integers(len(pieces))]
        try:
            with warnings.catch_warnings(action="error"):
                warnings.simplefilter("ignore", InputWarning)
                matrix = read_matrix(saved(name, bytes(content)))
            matrix.check_format(full_check=True)
        except InputError as error:
            assert name in str(error)
            refused += 1
    assert refused


@pytest.mark.parametrize("name", ["arc130.rua", "bcsstk01.rsa"])
def test_published_harwell_boeing_files(data_folder, name):
    path = data_folder / "matrices" / name
    expected = scipy.io.mmread(path.with_suffix(".mtx")).toarray()
    assert read_matrix(path).toarray() == pytest.approx(expected, rel=1e-12, abs=0)
