"""The built-in case files."""

from importlib.resources import files

from ....problems.errors import choose


def shipped_cases() -> list[str]:
    return sorted(each.name.removesuffix(".toml") for each in files(__name__).iterdir() if each.name.endswith(".toml"))


def shipped_text(name: str) -> str:
    return (files(__name__) / f"{choose(name, shipped_cases(), 'built-in case')}.toml").read_text(encoding="utf-8")
