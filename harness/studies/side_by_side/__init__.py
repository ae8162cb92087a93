"""The table that papers print: series side by side, and the columns that are asked for."""
