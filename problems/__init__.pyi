from .errors import InputError as InputError
from .problem import Problem as Problem
