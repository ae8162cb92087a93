"""Refinement studies: plan, measure, follow up and judge; baselines."""
