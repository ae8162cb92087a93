"""Pickles a task so that another process runs the code that this one holds.

The other process loads the user's modules from their files, so that what they set at their top holds there too. If
they then differ from the modules here, which were edited or patched after their import, it takes the code by value.
"""

import io
import marshal
import pickle
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .user_modules import ModuleFile, files_of, is_users, load, state_of

# cloudpickle keeps one list of modules for all threads, and Python one list of importers.
_lock = threading.RLock()


@dataclass(frozen=True)
class _Shipment:
    """A value with the user's modules that it needs. It is unpickled as the value itself."""

    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, tuple[Any, ...]]:
        return _unpacked, self.arguments


def with_users_code(value: Any, *, must_match: bool = True) -> bytes:
    """Return the pickle. Unless `must_match`, modules that differ and cannot go by value are used as they load."""
    by_name, modules = _pickled(value, [])
    files, by_value = files_of(modules), None
    if not files and not any(map(is_users, modules)):
        return by_name
    with suppress(Exception):
        by_value, _ = _pickled(value, [module for module in list(sys.modules.values()) if is_users(module)])
    is_whole = {module.__name__ for module in modules if is_users(module)} <= {"__main__", *(f.name for f in files)}
    state = state_of(files) if is_whole else ""
    return pickle.dumps(_Shipment((files, state, by_name, by_value, must_match)))


def _unpacked(files: list[ModuleFile], state: str, by_name: bytes, by_value: bytes | None, must_match: bool) -> Any:
    with _lock:
        try:
            matches = load(files) == state
        except (Exception, SystemExit):
            if by_value is None:
                raise
            matches = False
    if not matches and by_value is None and must_match:
        raise pickle.UnpicklingError("the modules have changed since their import, and cannot be sent as they are")
    return pickle.loads(by_name if matches or by_value is None else by_value)


def _pickled(value: Any, by_value: Sequence[ModuleType]) -> tuple[bytes, set[ModuleType]]:
    """Return the pickle, and the modules of the classes and functions in it."""
    import cloudpickle

    names: set[str] = set()

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, obj: Any) -> Any:
            if isinstance(obj, CodeType):  # cloudpickle would drop the file's name, which errors need
                return marshal.loads, (marshal.dumps(obj),)
            if isinstance(obj, ModuleType):
                names.add(obj.__name__)
            elif isinstance(obj, type | FunctionType) or callable(obj):
                names.add(str(getattr(obj, "__module__", "")))
            return super().reducer_override(obj)

    with _lock:
        registered = cloudpickle.list_registry_pickle_by_value()
        added = {module.__name__: module for module in by_value if module.__name__ not in registered}
        try:
            for module in added.values():
                cloudpickle.register_pickle_by_value(module)
            Pickler(file := io.BytesIO()).dump(value)
        finally:
            for module in added.values():
                with suppress(ValueError):
                    cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue(), {sys.modules[name] for name in names if isinstance(sys.modules.get(name), ModuleType)}
