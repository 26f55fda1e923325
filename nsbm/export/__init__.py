"""Taking results away. An export takes an `nsbm.analysis.Analysis` and returns the bytes of one file, at its α.

Import from the modules: tables, graphml, images, report, explorer, script, saved and folder. This package loads none
of them, so that the command line pays for no figures.
"""
