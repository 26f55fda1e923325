"""`nsbm infer FILE`: read, prepare and infer as the app does. A flag is the keyword of the same name."""

import argparse
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nsbm.analysis.record import Analysis, Dataset
from nsbm.checks import diagnose
from nsbm.core.errors import InputError
from nsbm.core.settings import (
    DEFAULT_ALPHA,
    DEFAULT_METHOD,
    DEFAULT_STATISTIC,
    MAX_VARIABLES,
    METHODS,
    STATISTICS,
    VARIANCES,
    WEIGHTS,
)
from nsbm.core.words import count
from nsbm.data import Advice, Table, join_tables, prepare, read_correlations, read_statistics, read_table
from nsbm.data.joining import layer_names
from nsbm.data.preparing.choices import AUTO, MAX_MISSING, MAX_ZEROS, MISSING, NONE, NORMALISATIONS, REPEATS
from nsbm.data.preparing.transforms import TRANSFORMS
from nsbm.data.reading.cells.decoding import decode
from nsbm.data.reading.cells.files import open_file
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats import FORMATS
from nsbm.data.reading.networks import MATRIX_KEYWORDS
from nsbm.data.table import AUTO_NAMES, DUPLICATES, NO_CODES, ORIENTATIONS, ROLES, as_text
from nsbm.inference.diagnostics.verdict import UNTRUSTED
from nsbm.inference.pipeline import infer, infer_from_correlations, infer_from_statistics
from nsbm.inference.result import Result
from nsbm.interpret import View, read_gmt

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
    ("--sheet", {"metavar": "NAME", "help": "a workbook's sheet, an R object, a layer or a quantity"}),
    ("--encoding", {"metavar": "NAME", "help": "such as utf-8 or cp1252"}),
    ("--separator", {"type": _mark, "metavar": "MARK", "help": "comma, tab, semicolon, bar or space"}),
    ("--decimal", {"type": _mark, "metavar": "MARK", "help": "point or comma"}),
    ("--header", {"type": int, "metavar": "LINE", "help": "the line of column names, from 1; 0 for none"}),
    ("--samples-in", {"choices": ORIENTATIONS, "help": "long: one value a row"}),
    ("--quantity", {"metavar": "NAME", "help": "which of several quantities; in a long table, the column of values"}),
    _named("--sample-column", "sample_columns", "in a long table, this tells the sample"),
    ("--variable-column", {"metavar": "NAME", "help": "in a long table, this tells the variable"}),
    ("--duplicates", {"choices": DUPLICATES, "help": "of one variable in one sample, in a long table"}),
    _named("--role", "roles", f"take lines (3:5), columns (B:D) or a block as: {', '.join(ROLES)}", "RANGE=ROLE"),
    ("--rank", {"metavar": "NAME", "help": "of a hierarchy, such as genus; or all"}),
    ("--id-column", {"metavar": "NAME", "help": "the column that names the rows; '' for none"}),
    _named("--label", "labels", "take this as a label of the samples"),
    _named("--measurement", "measurements", "take this as a measurement"),
    _named("--ignore", "ignore", "leave out this column or row"),
    _named("--missing-code", "missing_codes", "also read this as missing", "TEXT"),
    ("--label-file", {"metavar": "FILE", "help": "a second table of labels, matched by sample name"}),
    _named("--code", "codes", "read this number as missing in this variable; or none", "VARIABLE=NUMBER"),
    ("--annotations", {"dest": "annotation_file", "metavar": "FILE", "help": "a table that describes the variables"}),
    ("--names", {"metavar": "ANNOTATION", "help": "name the variables by this, or by auto (default: the file's ids)"}),
]
_PREPARING: list[tuple[str, dict[str, Any]]] = [
    _named("--keep", "samples", "keep the samples of this group", "LABEL=GROUP"),
    _named("--exclude-sample", "exclude_samples", "leave out this sample"),
    ("--min-depth", {"type": float, "metavar": "N", "help": "leave out the samples whose counts add up to less"}),
    ("--replicates", {"metavar": "LABEL", "help": "tells technical replicates, to average; or none (default: auto)"}),
    ("--subjects", {"metavar": "LABEL", "help": "tells the subjects sampled repeatedly; or none (default: auto)"}),
    ("--repeats", {"choices": REPEATS, "help": "links within subjects, between them, or both (default: auto)"}),
    _named("--variable", "variables", "keep this variable"),
    ("--variable-file", {"metavar": "FILE", "help": "keep the variables named in this file, one a line"}),
    _named("--exclude", "exclude", "leave out this variable"),
    ("--max-missing", {"type": float, "metavar": "SHARE", "help": f"of a variable (default: {MAX_MISSING})"}),
    ("--max-zeros", {"type": float, "metavar": "SHARE", "help": f"of a variable (default: {MAX_ZEROS})"}),
    ("--top", {"type": _top, "metavar": "K", "help": "keep the K most variable, or all (default: cut whole genomes)"}),
    ("--layers", {"choices": (AUTO, NONE), "help": "recognise sets of variables measured apart (default: auto)"}),
    _named("--layer", "members", "put this variable in this layer", "LAYER=NAME"),
    _named("--scale", "scales", "give this layer this transform", "LAYER=TRANSFORM"),
    ("--transform", {"choices": TRANSFORMS, "help": "default: auto"}),
    ("--cofactor", {"type": float, "metavar": "C", "help": "for arcsinh(x / C)"}),
    ("--normalise", {"choices": NORMALISATIONS, "help": "each sample, for dilution or loading (default: none)"}),
    ("--missing", {"choices": MISSING, "help": "default: auto"}),
    _named("--covariate", "covariates", "adjust for this label or variable"),
    _named("--categorical", "categorical", "adjust for this one, whose numbers stand for groups"),
    ("--factors", {"type": int, "metavar": "K", "help": "adjust for K hidden factors (default: 0)"}),
]
_TESTING: list[tuple[str, dict[str, Any]]] = [
    ("--statistic", {"choices": STATISTICS, "help": f"default: {DEFAULT_STATISTIC}"}),
    ("--penalty", {"type": float, "metavar": "X", "help": "the lasso's penalty"}),
    ("--delta", {"type": float, "metavar": "X", "help": "for liu-l: the penalty in units of sqrt(log p / n)"}),
    ("--weights", {"choices": WEIGHTS, "help": "of the samples (default: student under auto, and otherwise equal)"}),
]
_FITTING: list[tuple[str, dict[str, Any]]] = [
    ("--method", {"choices": METHODS, "help": f"default: {DEFAULT_METHOD}"}),
    ("--alpha", {"type": float, "metavar": "A", "help": f"the false discovery rate (default: {DEFAULT_ALPHA})"}),
    ("--seed", {"type": int, "metavar": "N", "help": "of the fit and of imputation (default: 0)"}),
    ("--variance", {"choices": VARIANCES, "help": "of the signal, for greedy and vem"}),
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
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--from-statistics", action="store_true", help="FILE is a symmetric matrix of z statistics")
    kind.add_argument("--from-correlations", type=int, metavar="N", help="FILE is a correlation matrix of N samples")
    kind.add_argument("--join", action="append", metavar="FILE", help="a table of the same samples (repeatable)")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--dry-run", action="store_true", help="print the prepared table in place of the network")
    output.add_argument("--out", metavar="FOLDER", help="write tables, GraphML, report and saved analysis there")
    folder = parser.add_argument_group("with --out")
    folder.add_argument("--gene-sets", action="append", metavar="FILE", help="a GMT file, for enrichment (repeatable)")
    folder.add_argument("--communities", action="store_true", help="describe communities in place of the blocks")
    folder.add_argument("--overwrite", action="store_true", help="replace the files of an earlier run")
    for title, flags in _GROUPS.items():
        group = parser.add_argument_group(title)
        for flag, keywords in flags:
            group.add_argument(flag, **keywords)


def run(args: argparse.Namespace) -> int:
    from nsbm.export.folder import check_free
    from nsbm.export.tables import csv_text

    if args.out is not None:
        check_free(args.out, args.overwrite)
    elif args.gene_sets or args.communities or args.overwrite:
        raise InputError("--gene-sets, --communities and --overwrite shape the files of a folder. Add --out FOLDER.")
    gene_sets = tuple(map(read_gmt, args.gene_sets or ()))
    described, dataset = None, None
    source = sys.stdin.buffer if args.file == "-" else args.file
    fitting = _given(args, _FITTING)
    fitting["hyperparameters"] = dict(fitting.get("hyperparameters", ()))
    of_samples = not args.from_statistics and args.from_correlations is None
    if not of_samples:
        if args.out is not None:
            described, args.annotation_file = args.annotation_file, None
        for flag in _READING + _PREPARING + (_TESTING if args.from_statistics else []):
            if set(_given(args, [flag])) - set(MATRIX_KEYWORDS):
                raise InputError(f"{flag[0]} applies to measurements, not to such a matrix. Leave it out.")
        values = (read_statistics if args.from_statistics else read_correlations)(source, **_given(args, _READING))
        notes, labels, doubts = list(values.attrs["notes"]), None, []
    else:
        table = _table(source, args)
        try:
            data = prepare(table, **_preparation(args))
        except InputError as error:
            raise InputError(" ".join([str(error), *table.warnings])) from error  # a doubtful guess may be the cause
        dataset = Dataset(table, data, "pasted" if args.file == "-" else "file", Path(args.file).name)
        values, labels, doubts = data.values, data.labels, [*table.questions, *data.doubts]
        notes = [f"Read {table.summary}.", *(note for note in table.notes if note not in table.warnings), *data.notes]
        advised = [one.message for one in data.advice]
        notes += _warnings(text for text in table.warnings + data.warnings if text not in advised)
        notes += [f"Advice: {one.message} Use: {_flags(one)}" for one in data.advice]
    if args.dry_run:
        output = values.rename_axis("name").reset_index(allow_duplicates=True)
    else:
        keywords = fitting | _given(args, _TESTING)
        if args.from_correlations is not None:
            result = infer_from_correlations(values, args.from_correlations, **keywords)
        else:
            result = (infer if of_samples else infer_from_statistics)(values, **keywords)
        output = result.edges()
        doubts += [*result.doubts, *diagnose(values if of_samples else None, result, labels=labels).doubts]
        notes += [*result.decisions, *_warnings(result.notes), *_headline(result, doubts)]
        if args.out is not None:
            analysis = Analysis(
                result,
                "Standard input" if args.file == "-" else Path(args.file).name,
                dataset,
                correlations=None if args.from_correlations is None else values,
                view=View(colour="community" if args.communities else "block"),
                by_communities=args.communities,
                gene_sets=gene_sets,
            )
            print(*notes, *_write(analysis, described, args), sep="\n", file=sys.stderr)
            return 0
    print(*notes, sep="\n", file=sys.stderr, flush=True)
    sys.stdout.buffer.write(csv_text(output).encode())
    sys.stdout.buffer.flush()
    return 0


def _write(analysis: Analysis, annotation_file: str | None, args: argparse.Namespace) -> list[str]:
    """Returns what there is to say."""
    from nsbm.analysis import meaning
    from nsbm.export.folder import write_folder

    notes = []
    if annotation_file is not None:
        analysis, warnings = meaning.with_annotations(analysis, annotation_file)
        notes += _warnings(warnings)
    names = write_folder(analysis, args.out, args.overwrite)
    notes += [
        meaning.about_groups(analysis),
        *(meaning.enrichment(analysis).notes if "enrichment.csv" in names else ()),
    ]
    return [*notes, f"Wrote {', '.join(names)} to {args.out}."]


def _given(args: argparse.Namespace, flags: list[tuple[str, dict[str, Any]]]) -> dict[str, Any]:
    keywords = (about.get("dest", flag[2:].replace("-", "_")) for flag, about in flags)
    return {keyword: getattr(args, keyword) for keyword in keywords if getattr(args, keyword) is not None}


def _table(source: Any, args: argparse.Namespace) -> Table:
    """The flags for reading are FILE's. A table that is joined takes only --names auto and --missing-code from them."""
    keywords = _given(args, _READING)
    if "roles" in keywords:
        roles = _pairs(keywords["roles"], "--role", "a range and its role", "B:D=description")
        keywords["roles"] = {cells: given[-1] for cells, given in roles.items()}
    if "codes" in keywords:
        codes = keywords["codes"]
        keywords["codes"] = (
            NO_CODES if codes == [NO_CODES] else _pairs(codes, "--code", "a variable and a code", "Q1=99")
        )
    tables = [read_table(source, **keywords)]
    for path in args.join or ():
        try:
            names = AUTO_NAMES if args.names == AUTO_NAMES else None
            tables.append(read_table(path, names=names, missing_codes=args.missing_codes))
        except InputError as error:
            raise InputError(f"“{path}”: {error}") from error
    layers = layer_names([table.name for table in tables])
    return join_tables(dict(zip(layers, tables, strict=True))) if args.join else tables[0]


def _preparation(args: argparse.Namespace) -> dict[str, Any]:
    keywords: dict[str, Any] = _given(args, _PREPARING) | {"seed": args.seed or 0}
    keywords["samples"] = _pairs(
        keywords.get("samples", ()), "--keep", "a label and one of its groups", "Class=treated"
    )
    scales = _pairs(keywords.get("scales", ()), "--scale", "a layer and its transform", "fungi=clr")
    keywords["scales"] = {layer: given[-1] for layer, given in scales.items()}
    if "members" in keywords:
        keywords["layers"] = _pairs(keywords.pop("members"), "--layer", "a layer and one of its variables", "soil=pH")
    if "variable_file" in keywords:
        lines = decode(open_file(Path(keywords.pop("variable_file")), Request()).data, Request()).splitlines()
        keywords["variables"] = [*keywords.get("variables", ()), *filter(None, (line.strip(' \t"') for line in lines))]
    keywords["covariates"] = [*keywords.get("covariates", ()), *keywords.get("categorical", ())]
    return keywords


def _pairs(choices: Iterable[str], flag: str, wanted: str, example: str) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for choice in choices:
        name, equals, value = choice.partition("=")
        if not equals:
            raise InputError(f"{flag} is “{choice}”. Give {wanted}, such as {flag} {example}.")
        pairs.setdefault(name, []).append(value)
    return pairs


def _flags(advice: Advice) -> str:
    """The flags that follow it, quoted for a shell. They take the place of any earlier use of the same flags."""
    flags, words = {about.get("dest", flag[2:].replace("-", "_")): flag for flag, about in _PREPARING}, []
    for keyword, value in advice.options.items():
        if isinstance(value, dict):
            value = [f"{label}={group}" for label, groups in value.items() for group in groups]
        for text in map(as_text, value if isinstance(value, list) else [value]):
            words += [f"{flags[keyword]}={text}"] if text.startswith("-") else [flags[keyword], text]
    return shlex.join(words)


def _warnings(texts: Iterable[str]) -> list[str]:
    return [f"Warning: {text}" for text in texts]


def _headline(result: Result, doubts: list[str]) -> list[str]:
    found = f"Found {count(result.n_edges, 'link')} among {len(result.names):,} variables at alpha = {result.alpha:g}"
    if doubts and result.n_edges:
        return [f"{found}. {UNTRUSTED} Why, and what to do:", *(f"- {doubt}" for doubt in doubts)]
    false = "fewer than one is" if result.expected_false < 0.95 else f"about {result.expected_false:.1f} are"
    return [f"{found}; {false} expected to be false." if result.n_edges else f"{found}."]
