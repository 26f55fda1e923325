"""`nsbm infer FILE`: read, prepare and infer as the app does. A flag is the keyword of the same name."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nsbm.analysis import infer, infer_from_statistics
from nsbm.data import prepare, read_statistics, read_table
from nsbm.data.preparing.missing import MAX_MISSING, MISSING
from nsbm.data.preparing.steps import MAX_ZEROS
from nsbm.data.preparing.transforms import TRANSFORMS
from nsbm.data.readers.decoding import decode
from nsbm.data.readers.request import Request
from nsbm.data.readers.sources import load
from nsbm.data.table import FORMATS, ORIENTATIONS, count
from nsbm.errors import InputError
from nsbm.inputs import MAX_VARIABLES
from nsbm.result import Result
from nsbm.settings import DEFAULT_ALPHA, DEFAULT_METHOD, DEFAULT_STATISTIC, METHODS, STATISTICS

_MARKS = {"comma": ",", "tab": "\t", "\\t": "\t", "semicolon": ";", "bar": "|", "space": " ", "point": "."}


def _mark(text: str) -> str:
    return _MARKS.get(text, text)


def _top(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name, float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"“{text}” is not of the form NAME=NUMBER") from None


def _named(flag: str, keyword: str, help: str, metavar: str = "NAME") -> tuple[str, dict[str, Any]]:
    """A flag that is given once for each name, since names may hold commas and spaces."""
    return flag, {"dest": keyword, "action": "append", "metavar": metavar, "help": f"{help} (repeatable)"}


_READING: list[tuple[str, dict[str, Any]]] = [
    ("--format", {"choices": FORMATS}),
    ("--sheet", {"metavar": "NAME", "help": "a workbook's sheet, MaxQuant's quantity, or an .h5ad layer"}),
    ("--encoding", {"metavar": "NAME", "help": "such as utf-8 or cp1252"}),
    ("--separator", {"type": _mark, "metavar": "MARK", "help": "comma, tab, semicolon, bar or space"}),
    ("--decimal", {"type": _mark, "metavar": "MARK", "help": "point or comma"}),
    ("--header", {"type": int, "metavar": "LINE", "help": "the line of column names, from 1; 0 for none"}),
    ("--samples-in", {"choices": ORIENTATIONS}),
    ("--id-column", {"metavar": "NAME", "help": "the column that names the rows; '' for none"}),
    _named("--label", "labels", "take this as a label of the samples"),
    _named("--measurement", "measurements", "take this as a measurement"),
    _named("--ignore", "ignore", "leave out this column or row"),
    _named("--missing-code", "missing_codes", "also read this as missing", "TEXT"),
    ("--label-file", {"metavar": "FILE", "help": "a second table of labels, matched by sample name"}),
]
_PREPARING: list[tuple[str, dict[str, Any]]] = [
    _named("--keep", "samples", "keep the samples of this group", "LABEL=GROUP"),
    _named("--variable", "variables", "keep this variable"),
    ("--variable-file", {"metavar": "FILE", "help": "keep the variables named in this file, one a line"}),
    _named("--exclude", "exclude", "leave out this variable"),
    ("--max-missing", {"type": float, "metavar": "SHARE", "help": f"of a variable (default: {MAX_MISSING})"}),
    ("--max-zeros", {"type": float, "metavar": "SHARE", "help": f"of a variable (default: {MAX_ZEROS})"}),
    ("--top", {"type": _top, "metavar": "K", "help": "keep the K most variable, or all (default: cut whole genomes)"}),
    ("--transform", {"choices": TRANSFORMS, "help": "default: auto"}),
    ("--cofactor", {"type": float, "metavar": "C", "help": "for arcsinh(x / C)"}),
    ("--missing", {"choices": MISSING, "help": "default: impute"}),
    _named("--covariate", "covariates", "adjust for this label or variable"),
    _named("--categorical", "categorical", "adjust for this one, whose numbers stand for groups"),
]
_TESTING: list[tuple[str, dict[str, Any]]] = [
    ("--statistic", {"choices": STATISTICS, "help": f"default: {DEFAULT_STATISTIC}"}),
    ("--penalty", {"type": float, "metavar": "X", "help": "the lasso's penalty"}),
    ("--delta", {"type": float, "metavar": "X", "help": "for liu-l: the penalty in units of sqrt(log p / n)"}),
]
_FITTING: list[tuple[str, dict[str, Any]]] = [
    ("--method", {"choices": METHODS, "help": f"default: {DEFAULT_METHOD}"}),
    ("--alpha", {"type": float, "metavar": "A", "help": f"the false discovery rate (default: {DEFAULT_ALPHA})"}),
    ("--seed", {"type": int, "metavar": "N", "help": "of the fit and of imputation (default: 0)"}),
    ("--variance", {"choices": ("known", "unknown"), "help": "of the signal, for greedy and vem"}),
    ("--initial-blocks", {"type": int, "metavar": "N"}),
    ("--starts", {"type": int, "metavar": "N", "help": "random starts, or chains of averaged"}),
    ("--sweeps", {"type": int, "metavar": "N", "help": "kept sweeps of each chain"}),
    ("--hyperparameter", {"dest": "hyperparameters", "type": _setting, "action": "append", "metavar": "NAME=X"}),
    ("--max-variables", {"type": int, "metavar": "N", "help": f"refuse more than this (default: {MAX_VARIABLES})"}),
    ("--threads", {"type": int, "metavar": "N", "help": "default: all cores"}),
]
_GROUPS = {
    "reading (each is guessed unless given)": _READING,
    "preparing": _PREPARING,
    "test statistic": _TESTING,
    "block model": _FITTING,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of measurements, or - for standard input")
    parser.add_argument("--from-statistics", action="store_true", help="FILE is a symmetric matrix of z statistics")
    parser.add_argument("--dry-run", action="store_true", help="print the prepared table in place of the network")
    for title, flags in _GROUPS.items():
        group = parser.add_argument_group(title)
        for flag, keywords in flags:
            group.add_argument(flag, **keywords)


def run(args: argparse.Namespace) -> int:
    from nsbm.export.tables import csv_text

    source = sys.stdin.buffer if args.file == "-" else args.file
    fitting = _given(args, _FITTING)
    fitting["hyperparameters"] = dict(fitting.get("hyperparameters", ()))
    if args.from_statistics:
        for flag in _READING[:1] + _READING[5:] + _PREPARING + _TESTING:
            if _given(args, [flag]):
                raise InputError(f"{flag[0]} applies to measurements, not to a matrix of statistics. Leave it out.")
        values = read_statistics(source, **_given(args, _READING))
        notes = list(values.attrs["notes"])
    else:
        table = read_table(source, **_given(args, _READING))
        try:
            data = prepare(table, **_preparation(args))
        except InputError as error:
            raise InputError(" ".join([str(error), *table.warnings])) from error  # a doubtful guess may be the cause
        values = data.values
        notes = [f"Read {table.summary}.", *(note for note in table.notes if note not in table.warnings), *data.notes]
        notes += _warnings(table.warnings + data.warnings)
    if args.dry_run:
        output = values.rename_axis("name").reset_index(allow_duplicates=True)
    else:
        keywords = fitting | _given(args, _TESTING)
        result = infer_from_statistics(values, **keywords) if args.from_statistics else infer(values, **keywords)
        output = result.edges()
        notes += [*filter(None, [result.choice]), *_warnings(result.notes), _headline(result)]
    print(*notes, sep="\n", file=sys.stderr, flush=True)
    sys.stdout.buffer.write(csv_text(output).encode())
    sys.stdout.buffer.flush()
    return 0


def _given(args: argparse.Namespace, flags: list[tuple[str, dict[str, Any]]]) -> dict[str, Any]:
    keywords = (about.get("dest", flag[2:].replace("-", "_")) for flag, about in flags)
    return {keyword: getattr(args, keyword) for keyword in keywords if getattr(args, keyword) is not None}


def _preparation(args: argparse.Namespace) -> dict[str, Any]:
    keywords: dict[str, Any] = _given(args, _PREPARING) | {"seed": args.seed or 0}
    groups: dict[str, list[str]] = {}
    for choice in keywords.get("samples", ()):
        name, equals, group = choice.partition("=")
        if not equals:
            raise InputError(f"--keep is “{choice}”. Give a label and one of its groups, such as --keep Class=treated.")
        groups.setdefault(name, []).append(group)
    if "variable_file" in keywords:
        lines = decode(load(Path(keywords.pop("variable_file")), Request()), Request()).splitlines()
        keywords["variables"] = [*keywords.get("variables", ()), *filter(None, (line.strip(' \t"') for line in lines))]
    keywords["covariates"] = [*keywords.get("covariates", ()), *keywords.get("categorical", ())]
    return keywords | {"samples": groups}


def _warnings(texts: Iterable[str]) -> list[str]:
    return [f"Warning: {text}" for text in texts]


def _headline(result: Result) -> str:
    found = f"Found {count(result.n_edges, 'link')} among {len(result.names):,} variables at alpha = {result.alpha:g}"
    false = "fewer than one is" if result.expected_false < 0.95 else f"about {result.expected_false:.1f} are"
    return f"{found}; {false} expected to be false." if result.n_edges else f"{found}."
