"""The test statistics, their solvers, and the sizes of links. Arrays in, arrays out."""
