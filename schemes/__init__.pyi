from .interface.loading import load_scheme as load_scheme
from .interface.model_state import ModelState as ModelState
from .interface.profile import Profile as Profile
from .interface.scheme import Scheme as Scheme
from .interface.state import State as State
