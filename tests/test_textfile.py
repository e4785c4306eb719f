import pytest

from mgdd.errors import InputError
from mgdd.textfile import read_text

TEXT = "# Guaíba – nível\n1 2 3\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_ending_gives_the_same_text(tmp_path, encoding, ending):
    path = tmp_path / "a.txt"
    path.write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"), [(TEXT.encode("utf-16")[:-1], "cut off"), (b"\x89HDF\r\n\0\0\0\0\x08", "binary")]
)
def test_what_is_not_text_is_refused(tmp_path, data, cause):
    path = tmp_path / "a.txt"
    path.write_bytes(data)
    with pytest.raises(InputError, match=f"a.txt.*{cause}"):
        read_text(path)


def test_a_stray_byte_leaves_the_other_accents_alone(tmp_path):
    path = tmp_path / "a.txt"
    path.write_bytes(TEXT.encode() + "Itapuã".encode("cp1252"))
    assert read_text(path) == TEXT + "Itapuã"


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "gone.txt")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
