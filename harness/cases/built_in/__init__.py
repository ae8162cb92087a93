"""The built-in case files."""

from pathlib import Path

from ....problems.errors import choose

_FOLDER = Path(__file__).parent


def shipped_cases() -> list[str]:
    return sorted(each.stem for each in _FOLDER.glob("*.toml"))


def shipped_text(name: str) -> str:
    return (_FOLDER / f"{choose(name, shipped_cases(), 'built-in case')}.toml").read_text(encoding="utf-8")
