"""From samples to their correlation matrix: EM imputation, Student weights and hidden factors, by forward selection."""
