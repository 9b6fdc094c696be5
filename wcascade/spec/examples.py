"""The shipped specs. Their one source is `configs/`, which a wheel carries inside the package."""

import difflib
from pathlib import Path

from wcascade.errors import InputError

_PACKAGE = Path(__file__).parents[1]


def shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_folder().glob("*.yaml"))}


def listing() -> str:
    """Each spec's name, and the comment on its first line."""
    return "".join(
        f"{name:<20}{path.read_text('utf-8').splitlines()[0].lstrip('# ')}\n"
        for name, path in shipped().items()
    )


def text_of(name: str) -> str:
    """A spec, or the small network file that some of them read."""
    paths = shipped() | {path.name: path for path in _folder().glob("*.csv")}
    name = name.removesuffix(".yaml")
    if name not in paths:
        near = "".join(f" Did you mean {n}?" for n in difflib.get_close_matches(name, paths, n=1))
        raise InputError(f"There is no example {name}.{near} `wcascade example` lists them.")
    return paths[name].read_text("utf-8")


def _folder() -> Path:
    installed = _PACKAGE / "configs"
    return installed if installed.is_dir() else _PACKAGE.parent / "configs"
