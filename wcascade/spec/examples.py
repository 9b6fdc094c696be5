"""The shipped specs. Their one source is `configs/`, which a wheel carries inside the package."""

import difflib
from pathlib import Path

from wcascade.errors import InputError

_PACKAGE = Path(__file__).parents[1]


def shipped() -> dict[str, Path]:
    folder = (
        _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
    )
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def listing() -> str:
    """Each spec's name, and the comment on its first line."""
    return "".join(
        f"{name:<20}{path.read_text('utf-8').splitlines()[0].lstrip('# ')}\n"
        for name, path in shipped().items()
    )


def text_of(name: str) -> str:
    paths, name = shipped(), name.removesuffix(".yaml")
    if name not in paths:
        near = "".join(f" Did you mean {n}?" for n in difflib.get_close_matches(name, paths, n=1))
        raise InputError(f"There is no example {name}.{near} `wcascade example` lists them.")
    return paths[name].read_text("utf-8")
