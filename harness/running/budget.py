"""How much work frontfix may add to what it was asked for.

Work is in a solver's estimated seconds. They are never measured, so every machine makes the same choices.
"""

TRIVIAL = 0.1  # A run that costs no more is made whether or not it seems to be needed.
CHEAP = 0.5  # This is the most for a run that only sharpens a result, or that comes before other follow-ups.
QUICK = 1.0  # A default grid that costs more is replaced by one that is picked for the problem.
SLOW = 2.0  # A study that costs more plans one level less under a step limit, and goes without a fit of its errors.
COSTLY = 4.0  # This is the most for a level that is added to a study, and for all the finer grids of an error bar.
GRID_SEARCH = 25.0  # The search for a grid that meets a tolerance may spend this much in all.
