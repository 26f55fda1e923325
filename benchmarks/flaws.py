"""The tables of docs/preparing.md on the flaws of experiments: python benchmarks/flaws.py [TABLE ...]

It needs the folder shared/ beside the checkout, and scores as shared/realistic/scorecard.py does: by the defaults, and
then with all the advice. No seed used here was used to tune the method.
"""
