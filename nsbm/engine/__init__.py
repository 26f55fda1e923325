"""The method. Arrays go in and arrays come out: `covariance`, then `statistics`, then `blockmodel` and `fdr`."""
