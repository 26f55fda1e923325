"""The conditional statistic: each pair is tested given the other neighbours of its two ends, averaged over graphs.

`regression` keeps one variable's regression up to date, `sweeps` draws its neighbours, `prior` learns what links look
like, and `rounds` alternates the last two. docs/reference/method.md describes the method.
"""
