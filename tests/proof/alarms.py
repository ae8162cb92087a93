"""The verdict on a correct scheme, for one random problem as a user would bring it."""

import time

from frontfix.harness import Case, Local, Refinement, verify

from .gallery import MODELS, original
from .random_problems import random_model, random_problem


def try_problem(task):
    """A manufactured problem gets all three studies, and any other the joint one."""
    (name, kind, seed), started = task, time.process_time()
    scheme = original(name)
    refinement = Refinement(vary=["both", "time", "space"]) if kind == "manufactured" else Refinement()
    problem = random_model(name, kind, seed) if name in MODELS else random_problem(scheme, kind, seed)
    case = Case(problem, refinement=refinement, name=f"{kind} {seed}")
    result = verify(case, scheme=scheme, executor=Local(1), suspects=False)
    messages = [item.message for item in (*result.studies, *result.checks) if item.status == result.status]
    return result.status, messages[0], time.process_time() - started
