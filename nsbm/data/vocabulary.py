"""What the names of columns and rows suggest. The patterns match whole names, as `words` spells them."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from nsbm.core.arrays import Floats

_CAMEL, _WORD = re.compile("(?<=[a-z])(?=[A-Z])"), re.compile(r"[^\W_]+")
_DRAWN = re.compile(r"(\w{1,4}_)?[A-Za-z\d]{12,}")
_NEARLY_ALL = 0.8  # of the names. A drawn id may lack a change of case, and a few may have been typed


@lru_cache(256)  # one name is tried against several patterns in a row
def words(name: str) -> str:
    """Lower-case words: "PatientID", "patient_id" and "Patient.ID" all give "patient id"."""
    return " ".join(_WORD.findall(_CAMEL.sub(" ", name[:200]).lower()))


def matches(pattern: re.Pattern[str], name: str) -> bool:
    return pattern.fullmatch(words(name)) is not None


def share(pattern: re.Pattern[str], names: Sequence[str]) -> float:
    """The share of the names that match, from at most a few hundred of them."""
    sample = names[:: len(names) // 200 + 1]
    return sum(matches(pattern, name) for name in sample) / max(len(sample), 1)


def variety(names: Sequence[str]) -> float:
    """The share of the names that differ in more than their digits."""
    sample = names[:: len(names) // 100 + 1]
    return len({re.sub(r"\d+", "", name) for name in sample}) / len(sample)


def are_random(names: Sequence[str]) -> bool:
    """Ids that a program drew, such as "R_3G3NkQcD3g7RBb2", spell any short word by chance."""
    sample = names[:: len(names) // 100 + 1]
    drawn = [len(name) for name in sample if _DRAWN.fullmatch(name) and _CAMEL.search(name)]
    return max(map(drawn.count, drawn), default=0) > _NEARLY_ALL * len(sample) and variety(names) > _NEARLY_ALL


def quantity_rank(name: str) -> tuple[int, bool]:
    """Lower for the quantity that is the better measure of an amount."""
    found = [rank for rank, pattern in enumerate(_AMOUNTS) if pattern.search(words(name))]
    rank = len(_AMOUNTS) + 1 if is_auxiliary(name) else min(found, default=len(_AMOUNTS))
    return rank, re.search("norm|final", name.lower()) is None


def names_values(name: str) -> bool:
    return quantity_rank(name)[0] < len(_AMOUNTS)


def is_auxiliary(name: str) -> bool:
    """Whether a quantity says how well or where something was measured, and not how much there was."""
    return _AUXILIARY.search(words(name)) is not None


def is_relative(name: str) -> bool:
    return "%" in name or re.search(rf"\b({_RELATIVE})\b", words(name)) is not None


def is_unit(name: str) -> bool:
    """Whether the text says what scale values are on, such as “nmol/g” or “relative”."""
    return name.strip() in ("%", "mol%", "mol %") or matches(_SCALE, name)


def describes_samples(name: str, numbers: Floats) -> bool:
    """Whether a column or row of numbers is a label. Fractions under “RUN” or “Status” are measurements."""
    return matches(SAMPLE_LABEL, name) and (is_whole(numbers) or matches(CONTINUOUS_LABEL, name))


def is_whole(numbers: Floats) -> bool:
    known = numbers[~np.isnan(numbers)]
    return bool((known == np.round(known)).all())


_NUMBER = "(ids?|names?|no|nr|num|number|code|identifier)"
_UNIT = "(sample|patient|subject|participant|individual|animal|mouse|rat|donor|specimen|case|person|respondent|plant)"

SAMPLE_ID = re.compile(
    rf"({_UNIT}|probe?nummer|proband|muestra|[eé]chantillon|(sample )?bar ?code|well|file|response|timestamp)"
    rf"s? ?{_NUMBER}?"
    r"|cell( ?(id|name|barcode))?"
)
VARIABLE_ID = re.compile(
    r"(gene|probe|probe ?set|protein|feature|otu|asv|metabolite|compound|analyte|transcript|taxon|peptide|lipid|marker"
    r"|variable|mi ?rna|peak|cpg|clade|ensembl|entrez|hugo|hgnc|uniprot|target)s? ?(gene ?)?"
    rf"({_NUMBER}|symbols?|accessions?|ion|molec)?"
    r"|symbol|id ref|accession"
)
ANY_ID = re.compile(
    rf"(?!ids){_NUMBER}|.{{1,30}} id|idx|index|row( ?{_NUMBER})?|obs|record|unnamed \d+|index level \d+|s no"
)

_GROUP = (
    "(batch|plate|group|class|(seurat )?cluster|louvain|leiden|cohort|site|cent(er|re)|condition|treatment|genotype"
    "|cage|lane|label|operator)"
)
GROUPING = re.compile(rf"({_GROUP}|{_UNIT}|run)(e?s)? ?{_NUMBER}?")
"""Labels whose numbers name groups and measure nothing."""
BATCH = re.compile(rf"(batch|plate) ?{_NUMBER}?")
SAMPLE_LABEL = re.compile(
    rf"({_GROUP}|sex|gender|diagnosis|disease|outcome|status|phenotype|tissue|stage|grade|visit|replicate|rep|run|dose"
    rf"|(run |injection )?order|time ?point|time|day|week|month|year|date|(cell|sample) ?type)(e?s)? ?{_NUMBER}?"
    r"( (h|hours?|min|s|days?|weeks?))?|age( (in )?(y|yrs?|years?|months?|weeks?|days?|group|at .+))?"
    r"|(.+ )?(your age|age ?(group|cat|category))"
    r"|case( \d)? control( \d)?|duplicate|acq(uisition)? date( time)?"
)
CONTINUOUS_LABEL = re.compile(r"(age|time|dose|day|week|month|year|date|.* your age).*")
PEAK_PLACE = re.compile(
    r"(row |average |calc |obs )?(m ?z|r[ti] ?[12]?|retention (time|index))( ?(min|max|med|s|sec))?|mass to charge"
)
LIMIT = re.compile(
    r"((max|plate|median) ?)?([lu]?lo[dq]|mdl|limit of (detection|quant\w+)|detection limit)( .*)?"
    r"|miss(ing)? (data )?freq\w*|(lower|upper) limit.*|normali[sz]ation"
)
"""Rows of numbers that describe the variables."""
VARIABLE_CLASS = re.compile(r"(analyte|metabolite|compound|lipid|chemical) (class|name)|(super|sub) ?pathway")
BOOKKEEPING = re.compile(
    r"(sample|injection) (volume|amount)( .l)?|(.+ )?bar ?code|well position|dilution( factor)?|total events|progress"
    r"|duration in seconds|(location )?l(at|ong)itude|run number|(.+ )?scale factor"
)
"""Columns of numbers that record how a sample was handled."""
ANNOTATION = re.compile(
    r"((gene|transcript|effective|exon) ?)?(length|width|start|end|stop|strand|chr|chrom|chromosome|bio ?type)|position"
    rf"|description|taxonomy|lineage|{PEAK_PLACE.pattern}|mass|(chemical |ion )?formula"
    r"|(mol|molecular) (weight|mass)( k?da)?|mw( k ?da)?|adduct|charge|([a-z] |confidence )?score"
    r"|smiles|inchi( ?key)?|gc content"
    r"|(kegg|hmdb|pub ?chem|cas|ncbi tax)( c?id)?|base mean|ave expr|log ?2? ?(fc|fold ?change)|lfc se|fold change|fdr"
    r"|padj|(adj )?[pq] ?val(ue)?"
)
TOTAL = re.compile(r"(grand |sub ?)?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|moyenne|median")
SUMMARY = re.compile(rf"{TOTAL.pattern}|sd|std|st ?d? ?dev|standard deviation|sem?|r?sd|cv|min(imum)?|max(imum)?")
_STATISTIC = "mean|average|avg|ave|median|sd|std|stdev|sem|cv|rsd|sum"
GROUP_SUMMARY = re.compile(rf"({_STATISTIC}) (?!\d+$).+|.+ ({_STATISTIC})")
CONTRAST = re.compile(
    r"(.+ )?([pq] ?val(ue)?s?|padj|fdr|(log ?2? ?)?(fc|fold ?change|ratio)|t ?test|anova|vs|versus)( .+)?"
)

_AMOUNTS = [
    re.compile(rf"\b({pattern})\b")
    for pattern in (
        "npx|(max ?)?lfq|values?|conc|concentrations?|results?|quantity|amount|abundances?|expression|expr|levels?",
        "intensity|intensities|areas?|signal|median|mfi|rfu|response|ct|cq|cp|measurement|rating|answer",
        "height|ibaq|counts?|reads|num reads|tpm|[fr]pkm|cpm|frac|fraction|ratio|score|mean",
    )
]
_AUXILIARY = re.compile(
    r"\b([pq] ?val(ue)?|pep|fdr|rt|retention|m ?z|s ?n|snr|l?lo[dq]|cv|sd|sem?|std|stdev|err|error|peptides"
    r"|coverage|psms?|spectral|fwhm|variability|beads?|nbeads"
    r"|detection|freq|length|index|rank|flags?|width|(abundances?|ms) count)\b"
)
_QUANTITY = (
    "intensity|intensities|areas?|height|abundances?|quantity|amount|conc|concentration|counts?|reads|tpm|[fr]pkm|cpm|ibaq"
    "|(?:max)?lfq|peptides|psms?|coverage|ratio|signal|mfi|rfu|npx|[pq].?val(?:ue)?|rt|retention|m.?z|s/n|snr|fwhm|l?lod"
    "|frac|num|score|sd|stdev|stderr|cv|nbeads|length"
)
QUANTITY = re.compile(rf"(?<![^\W_])(?:{_QUANTITY})(?![^\W_])", re.IGNORECASE)
QUANTITY_WORD = (
    rf"{_QUANTITY}|norm|normali[sz]ed|raw|scaled|corrected|total|unique|razor|peak|spectral|sequence|log2?|net|median"
    "|mean|avg|average|group|grouped|expected|effective|relative|detection|time|start|end|min|max|adj|calc|final|bead"
)
"""These two are for the text as typed: the names of quantities, and the words that may stand with them."""
VARIABLE_KEY = re.compile(
    rf"{VARIABLE_ID.pattern}|(.+ )?(assay|analyte|cytokine|parameter|param|biomarker|antigen|item|question"
    r"|trait|measure|test|key|var|molecule|genus|element|chemical|detector|protein|gene|metabolite|compound|lipid)"
    rf"s?( ?{_NUMBER}| class| species)?|(bead )?name"
)
SAMPLE_KEY = re.compile(
    rf"{SAMPLE_ID.pattern}|(.+ )?(run|replicate name|file name|sample( ?{_NUMBER})?)|id|u?subjid"
    rf"|(plot|quadrat|station) ?{_NUMBER}?"
)
"""These two are for the columns of a long table."""
TALLY = re.compile(
    r"no feature|ambiguous|too low a ?qual|not aligned|alignment not unique"
    r"|n (unmapped|multimapping|no feature|ambiguous)|un(mapped|integrated|grouped)( .*)?"
)
"""The rows of unassigned reads that HTSeq, STAR and HUMAnN add to their counts."""

SAMPLE_NAME = re.compile(
    rf"(gsm|[sed]r[rsx]|samn)\d+.*|(tcga|gtex) .+|[acgt]{{12,24}}( \d+)?|s ?\d+"
    r"|.+ (bam|cel|fastq|raw|mz ?x?ml|cdf|wiff|rcc)( f\d+)?|.+ s\d+ l00\d( .+)?"
    rf"|(.+ )?({_UNIT}|ctrl|ctl|control|treated|untreated|wt|ko|rep|tumou?r|normal|healthy|qc|blank|cell) ?\d*( .+)?"
)
_LIPID = "l?p[acegis]|sm|(hex ?)?cer|[dmt]a?g|ce|f?fa|cl|car"
VARIABLE_NAME = re.compile(
    r"ens[a-z]*[gtp]\d+( \d+)?|.+ at|[0-9a-f]{32}|(z?otu|asv) ?\d+( .+)?|(cg|rs|hmdb|ilmn|fbgn|n[mpr]) ?\d{5,}( \d+)?"
    r"|(hsa|mmu) .+|[acgt]{30,}"
    r"|[opq]\d[a-z0-9]{3}\d|[kd] (bacteria|archaea).*|[pcofg] [a-z]{7,}.*"
    rf"|(lyso ?)?({_LIPID})( [a-z]{{1,2}})? [cdopt]?\d\d \d\d?( .+)?|c\d\d \d\d? ({_LIPID})( .+)?"
    r"|(gene|protein|metabolite|feature|peak|var|variable|taxon|item|question) ?\d+|q ?\d\d?( \d\d?|[a-z])?"
)
AMOUNT = re.compile(r"[(~+-]?\d+([.,]\d+ ?| )([^\d\s]{1,8}|[±(].{1,12})?")
"""A cell such as "12 mg" or "1.5 ± 0.2". This one is for the text as typed."""
UNITS = re.compile(
    r"units?|einheit|[munpfkµμ]?(g|mol|m|l|u|iu|eq)( ?[mudkµμ]?[lg])?|a ?u|pp[mb]|years?|counts?|ratio|cm|s|h"
)
_RELATIVE = "rel|relative|percent|percentage|pct|proportion|fraction|share"
_SCALE = re.compile(
    rf"({_RELATIVE}|abs|absolute|raw|normali[sz]ed|conc|concentration)( (abundance|amount|values?|conc\w*))?"
    r"|[munpfµμ]?(g|mol) (per )?[mudkµμ]?[lg]( \w+)?|pp[mb]"
)
CONTROL_SAMPLE = re.compile(
    r"(.+ |\d+)?([bpt]?qc|qcpool|biorec|blank|pool|pooled|calibrator|calibrant|ntc)s? ?\d*( .+)?"
    r"|(\d+ )?(standard|std|cal)s?( ?\d+)*"
    # An empty vector and a nasal wash are samples.
    r"|((.+ )?empty|(\d+ )?wash|(.*\d )?(blk|solvent|ipc|sst))( ?(run|well|channel|injection|mz ml|raw|d|\d+)\b)*"
    r"|(.+ )?(no template|mock community|system suitability|(srm|nist) ?1950|(extraction|kit|pcr) (control|ctrl))( .+)?"
    r"|(plate|sample|negative) control|neg ctrl.*|control sample (as|us).*|buffer|background ?\d*"
)
