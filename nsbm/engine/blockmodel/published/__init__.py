"""The paper's model, one Gaussian signal for each block pair: its ICL, and its greedy and variational fits."""
