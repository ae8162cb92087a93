"""The second stage: blocks of cells to series whose columns have roles."""
