"""What the names of variables, labels and samples suggest. A pattern matches a whole name, as `words` spells it."""

import re

_NUMBER = "(ids?|names?|no|nr|num|number|code|identifier)"
_BEING = (
    "(patient|subject|participant|individual|animal|mouse|rat|donor|case|person|respondent|plant|tree|volunteer|child"
    "|infant|mother|host|host subject|subj|pat|pt|bird|cow|pig|dog|fish)"
)
_PLACE = "((sub ?)?plot|quadrat|transect|block|station|reach|pot|tank|pen|nest|colony|core|slide)"

# Labels and samples
SUBJECT_KEY = re.compile(rf"{_BEING}s? ?{_NUMBER}?|u?subjid|pt?id|(new|study|record)id")
SUBJECT = re.compile(rf"(.+ )?({SUBJECT_KEY.pattern})")
SPECIMEN = re.compile(rf"(bio ?)?(sample|specimen|aliquot|extract)s? ?{_NUMBER}?")
UNIT = re.compile(rf"{_PLACE}s? ?{_NUMBER}?|(.{{1,30}} )?id|(.+ )?(file|recording)s?( name)?")
UNIT_NAME = re.compile(rf"({_BEING}|{_PLACE}) ?\d+.*")  # a value of such a label
CONDITION = re.compile(
    r"(.+ )?(group|class|condition|treatment|genotype|strain|line|diet|dose|diagnosis|disease|status|tissue|type|stage"
    rf"|sex|gender|species|batch|plate|run|chip|lane|experiment|cohort|gene|replicate|rep)(e?s)? ?{_NUMBER}?"
)
OCCASION = re.compile(r"(.+ )?(visit|time ?point|time|day|week|month|year|date|phase|period|wave|session)s?( .+)?")
TIME = re.compile(rf"{OCCASION.pattern}|(.+ )?order")
DATE = re.compile(r"(19|20)\d\d ?[01]?\d ?[0-3]?\d( .*)?|[0-3]?\d ([0-3]?\d|[a-z]{3,9}) (19|20)?\d\d( .*)?")  # a value
OF_A_RUN = re.compile(
    rf"(.+ )?(rep(licate)?|run|injection|inj|well|order|batch|plate|file|position|location|events)s? ?{_NUMBER}?"
)
TECHNICAL_TAG = re.compile(r"(t(ech(nical)?)? ?(r|rep|repl|replicate)|inj|injection|run|tech|dup)( ?(\d+|[a-d]))?")
REPLICATE_TAG = re.compile(rf"{TECHNICAL_TAG.pattern}|(r|rep|repl|replicate)( ?(\d+|[a-d]))?")
OCCASION_TAG = re.compile(r"(v|t|d|w|m|tp|visit|time|day|week|wk|month) ?\d+|\d+ ?(h|d|w|min)|pre|post|before|after")

# Kinds of variable
TAXON = re.compile(
    r"(z?otu|asv|esv|sv|taxon|taxa|bact\w*|fung\w*|genus|species|sp) ?\d+.*|[0-9a-f]{32}|[acgt]{30,}"
    r"|[dkpcofgs] (bacteria|archaea|fungi|eukaryota).*|[pcofgs] [a-z]{5,}.*"
    r"|.*(aceae|ales|bacter|coccus|bacillus|bacterium|monas|myces|ella|oides|ridium|spira|vibrio)( .*)?"
)
ABOUT_A_TAXON = re.compile(r".*\b(ig ?[gmae]\d?|anti|antibod\w+|titers?|titres?|mfi|cfu|mic)\b.*")
GENE = re.compile(
    r"ens[a-z]*[gt]\d+( \d+)?|fbgn\d+|wbgene\d+|at[1-5]g\d+|(gene|transcript) ?\d+|(hsa |mmu )?(mi r|mir|let) .+"
)
PROTEIN = re.compile(r"([opq]\d[a-z\d]{3}\d|[a-nr-z]\d([a-z][a-z\d]{2}\d){1,2})( .*)?")  # UniProt's accessions
GENE_SYMBOL = re.compile(  # tells something only among hundreds
    rf"(?!({PROTEIN.pattern})$)[a-z][a-z0-9]{{1,14}}( [a-z0-9]{{1,8}}){{0,2}}|\d+( .*)?"
)
COUNTED = re.compile(r"(.+ )?(counts?|reads|otus?|asvs?|(rna ?)?seq|umis?)( .+)?")  # a file's or a sheet's name
NOT_COUNTED = re.compile(r"(.+ )?(intensit\w+|areas?|mfi|fi|lfq|fluorescence|luminex|conc\w*|npx|rfu)( .+)?")
SCATTER = re.compile(r"[a-z]?(fsc|ssc)\d*( .{0,12})?|[fs]s( (lin|log|int|peak|tof|area|height|width|[ahw]))+")
LAYER = re.compile(  # the beginning of a name
    r"m?rna|mi ?rna|mir|genes?|expr|prot|proteins?|phos(pho)?|met|metab|metabolites?|lipids?|bact|bacteria|fung|fungi"
    r"|fungus|its|cnv|meth|cyto|cytokines?|clin|clinical"
)

# Columns of numbers that are no measurements
NUMBERING = re.compile(
    r"(.+ )?(id|ids|identifier|serial|bar ?code)( .+)?|(.+ )?(sample|specimen|tube|vial|record|row|obs"
    rf"|{_BEING}) ?{_NUMBER}"
    rf"|(no|nr|num|number|idx|sample|specimen|{_BEING})"
)
DESIGN = re.compile(
    rf"(.+ )?({_PLACE}|site|rep|replicate|replication|repeat|batch|plate|run|tray|rack|row|col|column|well|trial|trt"
    r"|treatment|group|cohort|session|visit|round|selec|selection|sampling|harvest|year|month|day|week|time ?point)s?"
    rf"( ?{_NUMBER}| (on|in|within|of) .+)?"
)
CATEGORICAL = re.compile(
    r"(.+ )?(race|ethnic\w*|region|country|state|county|city|marital( status)?|religion|occupation|language|species"
    r"|genotype|strain|variety|cultivar|breed|type|category|code|hospital|scanner|interviewer)"
)
HANDLING = re.compile(
    r"(.+ )?((rna|dna|cdna|protein|sample) (input|loaded|used)|(sample|injection|elution|extraction|aliquot) "
    r"(volume|vol|amount|weight|wt|mass)|volume (added|used|loaded|injected)|dilution|rin|a? ?260 a? ?2[38]0"
    r"|(computation|computing|cpu|run|elapsed|processing|acquisition|storage) time|(conversion|correction|scaling|size"
    r"|normali[sz]ation) factor|library size|sequencing depth|(total|raw|mapped) reads|(upper|lower|top|bottom) depth"
    r"|surface holes)( .+)?"
)
POSITION = re.compile(
    r"(.+ )?(latitude|longitude|easting|northing|utm( ?[xyen])?|coord\w* [xyz]|[xyz] coord\w*)( .+)?|lat|long?|lng"
)
RESERVED_PROBE = re.compile(r"(pos|neg) [a-h]( .*)?|(\d+ )?(inc|ext|det|amp) ctrl( \d)?|neg probe.*")  # by their makers
CONTROL_PROBE = re.compile(
    r"affx .+|ercc \d{5}|(.+ )?(spike ?in|spike|internal standard|istd|isotype|(positive|negative|pos"
    r"|neg) (control|ctrl)"
    r"|blank)s?( .+)?|(\d+ )?(nc|bsa)"
)
TOTAL = re.compile(
    r"(.+ )?(totals?|tot|sum|overall|global|composite|score|mean|avg|average|gesamt|summe)( .+)?|tot[a-z]+"
)
DERIVED = re.compile(
    r"(.+ )?(ratios?|pct|perc|percent(age)?|prop(ortion)?|frac(tion)?|rel(ative)?|over|per|to|index|fc|fold ?change|bmi"
    r"|homa( ?ir)?|diff(erence)?|delta|change|range|iqr|norm\w*|adj\w*|corrected|calc\w*|non ?hdl\w*|pc ?\d"
    r"|sla|ldmc|cn)( .+)?"
)
