from .errors import InputError as InputError
from .models.model import Model as Model
from .problem import Problem as Problem
