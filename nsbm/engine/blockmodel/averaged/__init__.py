"""The default fit: a two-sided signal, and a prior for each edge that is averaged over the posterior of the blocks.

`steps` runs it: `signal`, then `chains` of `gibbs`, then `weighing` by `neighbours` and `refine`, then `decision`, and
`partition` for display.
"""
