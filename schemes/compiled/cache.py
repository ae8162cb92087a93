"""The compile cache: one checksummed file for each kernel, named by everything that its code depends on.

numba's own cache misses edits to callees in other files, and trusts damaged entries.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps


def cache_folder() -> Path:
    return Path(os.environ.get("FRONTFIX_CACHE") or platformdirs.user_cache_dir("frontfix"))


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


class KernelCache(NullCache):
    """Takes the place of a numba dispatcher's cache. Any trouble with it only costs a compilation."""

    def __init__(self, name: str) -> None:
        self.name = name

    def _path(self, argument_types: Any, codegen: Any) -> Path:
        machine = (numba.__version__, sys.version, codegen.magic_tuple(), numba.config.BOUNDSCHECK)  # type: ignore
        return cache_folder() / f"{digest(self.name, argument_types, machine)}.kernel"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(Exception):
            stored = self._path(sig, target_context.codegen()).read_bytes()
            checksum, payload = stored[:32], stored[32:]
            if hashlib.sha256(payload).digest() == checksum:
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return
        with suppress(Exception):
            path, payload = self._path(sig, cres.codegen), dumps(cres._reduce())
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".part", delete=False) as part:
                part.write(hashlib.sha256(payload).digest() + payload)
            Path(part.name).replace(path)
