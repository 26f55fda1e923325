"""Files that hold no table that can be read: what each is, and what to do instead."""

import re

from nsbm.core.errors import InputError
from nsbm.core.words import list_names
from nsbm.data.reading.cells.files import File

_EXPORT = "Export the table as CSV or .xlsx."
_READS = "Count the reads for each gene or taxon first, and give the table of counts."
_SPECTRA = "Pick and align the peaks first, as MZmine, MS-DIAL, FragPipe or DIA-NN do, and give their table."
_FOREIGN = [
    (re.compile(start, re.DOTALL), what, remedy)
    for start, what, remedy in (
        (rb"%PDF-", "a PDF document", "Copy its table into a spreadsheet, or paste it on the Data page."),
        (rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*", "an image", "Give the table of measurements."),
        (rb"\s*<\?xml.{0,1000}<(indexed)?mz(X?ML|Data)|\x01\xa1F\x00i\x00n", "a run of raw spectra", _SPECTRA),
        (rb"\s*<\?xml.{0,1000}<GraphPadPrism|PCFFGRA4", "a Prism project", _EXPORT),
        (
            rb"<Header>\s+FileVersion",
            "one lane of an nCounter run",
            "Put the RCC files of all lanes in one zip archive, and give that.",
        ),
        (
            rb"(?i)\s*<(!doctype|html|\?xml|table)",
            "a web page or an XML file",
            "Open a table in a spreadsheet and save it as .xlsx. If the download failed, get the file again.",
        ),
        (rb'\s*\{\s*"METABOLOMICS WORKBENCH"', "mwTab in JSON", "Download the study's mwTab text file instead."),
        (rb'\{["\r\n]|\[[{\[\r\n]', "a JSON file", _EXPORT),
        (
            rb"%%MatrixMarket",
            "a Matrix Market file, which has no names",
            "Put it in one zip archive with its features.tsv (or genes.tsv) and barcodes.tsv, and give that.",
        ),
        (rb"version https://git-lfs", "a Git LFS pointer, not the data that it stands for", "Download the raw file."),
        (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a 7z, RAR or zstd archive", "Unpack it, and give the table."),
        (rb"@[^\n]+\n[ACGTN]{20}|>[^\n]+\n[A-Z]{20}|BAM\x01|@HD\t", "a file of sequences", _READS),
        (rb"##fileformat=VCF", "a file of variants (VCF)", "Give a table of measurements instead."),
        (rb"MATLAB \d", "a MATLAB file", "In MATLAB, save the table with writetable(T, 'table.csv')."),
        (rb"\x93NUMPY", "a NumPy array, which has no names", "Save it with numpy.savetxt."),
        (rb"\x80[\x02-\x05]", "a Python pickle, which could run code", "Save the table with to_csv or to_parquet."),
        (rb"ARROW1|FEA1", "a Feather file", "Save the table as Parquet or CSV."),
        (rb"SQLite format", "a database", _EXPORT),
    )
]


def refuse_foreign(file: File) -> None:
    names = file.archive.names
    if "analysis.json" in names:
        raise InputError("This is a saved analysis, not a table. Open it under “Saved analysis”, or with nsbm.load.")
    if any(name.startswith(("word/", "ppt/")) for name in names):
        raise InputError("This is a Word or PowerPoint document. Copy its table into a spreadsheet, or paste it.")
    if file.archive.exists:
        raise InputError(f"This archive holds {list_names(names, 4) or 'nothing'}. Unpack it and choose the table.")
    if file.hdf5.exists:
        raise InputError(
            f"This HDF5 file holds {list_names(file.hdf5.children(''), 4) or 'nothing'}, and is not AnnData, BIOM or "
            "a 10x matrix. Save its table as .h5ad or CSV with the program that wrote it."
        )
    for start, what, remedy in _FOREIGN:
        if start.match(file.data[:2000]):
            raise InputError(f"This file is {what}. {remedy}")
