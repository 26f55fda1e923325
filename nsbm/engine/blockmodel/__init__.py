"""Fits of the noisy stochastic block model to a matrix of test statistics. Arrays in, arrays out."""
