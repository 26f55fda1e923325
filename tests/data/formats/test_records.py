import re
from pathlib import Path

import pytest

from nsbm import InputError, read_table
from nsbm.data.reading.formats import FORMATS
from tests.data.formats import writers

MANUAL = Path(__file__).parents[3] / "docs" / "reference" / "files.md"


@pytest.mark.skipif(not MANUAL.exists(), reason="needs the checkout's docs")
def test_the_manual_lists_every_format():
    section = MANUAL.read_text(encoding="utf-8").split("## Formats")[1].split("\n## ")[0]
    assert set(re.findall(r"^\| `([\w-]+)` \|", section, re.MULTILINE)) - {"format"} == set(FORMATS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'<?xml version="1.0"?>\n<indexedmzML>', "raw spectra.*MZmine"),
        (b"@read1\n" + b"ACGT" * 20, "sequences.*Count the reads"),
        (b"\x80\x04\x95cos\nsystem\n", "pickle.*to_csv"),
        (b"MATLAB 5.0 MAT-file", "MATLAB.*writetable"),
        (writers.zipped({"analysis.json": "{}", "arrays/0": ""}), "Saved analysis"),
        (writers.zipped({"word/document.xml": "", "[Content_Types].xml": ""}), "Word"),
        (writers.hdf5({"spectra": [1.0]}), "holds “spectra”, and is not AnnData"),
        (b"#mpa_v30\n#clade_name\trelative_abundance\nk__Bacteria\t100\nk__Bacteria|p__F\t50\n", "merge_metaphlan"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_says_what_the_file_is_and_what_to_do(content, message):
    with pytest.raises(InputError, match=message):
        read_table(content)


def test_paperwork_beside_a_table_is_passed_over(metabolites, same):
    same(
        read_table(writers.zipped({"x/README.txt": "a", "x/MD5_checksum.txt": "1", "x/t.csv": metabolites.to_csv()})),
        metabolites,
    )
