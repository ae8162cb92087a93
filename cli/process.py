"""Settings for a process that runs one command and ends. Together they save a third of a small command's time."""

import atexit
import gc
import os
import sys

_FIRST_COLLECTION = 400_000  # objects. The imports make about half as many, and hardly any garbage.


def _put_off_collecting() -> None:
    usual = gc.get_threshold()

    def resume(*_: object) -> None:
        gc.set_threshold(*usual)
        gc.callbacks.remove(resume)

    gc.set_threshold(_FIRST_COLLECTION)
    gc.callbacks.append(resume)


def prepare() -> None:
    # The only dense matrices are small, and BLAS threads would fight the workers for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _put_off_collecting()
    # At exit Python takes its libraries apart object by object. Only a user's code, which is always named as
    # place:Class, may need that, to close its files.
    if not any(":" in argument for argument in sys.argv[1:]):
        atexit.register(gc.freeze)
