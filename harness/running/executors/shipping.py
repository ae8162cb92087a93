"""Pickles a task so that another process runs the code that this one holds."""

import sys
import sysconfig
import threading
from collections.abc import Sequence
from contextlib import suppress
from types import ModuleType
from typing import Any

from ....schemes.interface.loading import FILE_MODULE_PREFIX

_LIBRARY = sysconfig.get_path("stdlib")
_registry_lock = threading.Lock()  # cloudpickle keeps one list of modules for all threads


def with_users_code(value: Any) -> bytes:
    """The user's own modules travel by value, since they may have been edited, reloaded or patched since import."""
    return _pickled(value, [module for module in list(sys.modules.values()) if _is_users(module)])


def with_what_can_travel(value: Any) -> bytes:
    """The same, or failing that with modules by name. A scheme's file has no name that could be imported."""
    with suppress(Exception):
        return with_users_code(value)
    return _pickled(
        value, [module for name, module in sys.modules.copy().items() if name.startswith(FILE_MODULE_PREFIX)]
    )


def _is_users(module: object) -> bool:
    if type(module) is not ModuleType or sys.modules.get(module.__name__) is not module:
        return False
    if module.__name__.partition(".")[0] in (__name__.partition(".")[0], *sys.stdlib_module_names):
        return False
    file = vars(module).get("__file__") or ""
    installed = "site-packages" in file or "dist-packages" in file or file.startswith(_LIBRARY)
    return module.__name__.startswith(FILE_MODULE_PREFIX) or (file.endswith(".py") and not installed)


def _pickled(value: Any, by_value: Sequence[ModuleType]) -> bytes:
    import cloudpickle

    with _registry_lock:
        registered = cloudpickle.list_registry_pickle_by_value()
        added = {module.__name__: module for module in by_value if module.__name__ not in registered}
        try:
            for module in added.values():
                cloudpickle.register_pickle_by_value(module)
            return cloudpickle.dumps(value)
        finally:
            for module in added.values():
                with suppress(ValueError):
                    cloudpickle.unregister_pickle_by_value(module)
