"""General models: fields, fronts and scalars, with their equations as typed."""
