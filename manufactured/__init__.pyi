from .derive import exact as exact
from .derive import manufacture as manufacture
from .export import sources as sources
