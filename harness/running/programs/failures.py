"""Why a program's run gave no solution. Each message follows the command line, as the rest of a sentence."""


class Failure(Exception):
    reason = "error"
    rows = 0  # how many it printed, where that is known


class Timeout(Failure):
    reason = "timeout"


class BlowUp(Failure):
    reason = "non-finite"


class Unreadable(Failure):
    def __init__(self, why: str) -> None:
        super().__init__(f"printed unreadable output: {why}")


class Slip(Failure):
    """The output can be read, but it is plainly not the solution on its domain. The message gives the cure."""
