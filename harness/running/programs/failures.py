"""Why a program's run gave no solution. Each message follows the command line, as the rest of a sentence."""

from ..run import StopReason


class ProgramFailure(Exception):
    reason = StopReason.ERROR
    rows = 0  # how many it printed, where that is known


class Timeout(ProgramFailure):
    reason = StopReason.TIMEOUT


class BlowUp(ProgramFailure):
    reason = StopReason.NON_FINITE


class Unreadable(ProgramFailure):
    def __init__(self, why: str) -> None:
        super().__init__(f"printed unreadable output: {why}")


class Slip(ProgramFailure):
    """The output can be read, but it is plainly not the solution on its domain. The message gives the cure."""


class TooCoarse(Slip):
    """The domain holds too few of the program's nodes to be read, as when it is narrow beside a fixed mesh."""

    reason = StopReason.UNRESOLVED
