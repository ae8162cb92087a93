from .interface.loading import load_scheme as load_scheme
from .interface.scheme import Scheme as Scheme
from .interface.state import State as State
