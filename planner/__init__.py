"""Bottom paths, kernels and the top paths that follow from them."""
