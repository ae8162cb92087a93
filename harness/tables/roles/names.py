"""What a column may hold, besides the results. These words appear in JSON, so their spelling is fixed."""

STEP, COUNT, LEVEL, LABEL = "step", "count", "level", "label"
ORDERS, RATIOS = "printed orders", "printed ratios"
TIME, CONSTANT, REMARK, OTHER = "run time", "constant", "remark", "other"
