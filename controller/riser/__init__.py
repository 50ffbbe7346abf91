"""The riser's loop: reduced model, estimator, and modal feedback around the plan."""
