"""The keywords and labels of a UCINET DL file, up to "data:"."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wcascade.networks.edges import MAX_LAYERS
from wcascade.readers.refusal import Refusal, check_node_count, quote

_LAYOUTS = {
    "fullmatrix": r"fullmatrix|fm|full",
    "upperhalf": r"upperhalf|uh",
    "lowerhalf": r"lowerhalf|lh",
    "edgelist": r"(edgelist|el)[12]?",
    "nodelist": r"(nodelist|nl)[12]?",
}
_LABELS = re.compile(r"\b(?:(row|col|column|matrix|level)\s+)?labels?\s*:", re.IGNORECASE)
_EMBEDDED = re.compile(r"\b(?:(row|col|column)\s+)?labels?[\s=:]*embedded\b[ \t]*:?", re.IGNORECASE)
_SETTING = re.compile(r"\b(n[rcm]?|format|diag(?:onal)?)(?:\s*=\s*|[\s,]+)(\w+)", re.IGNORECASE)
_SETTING_AMONG_LABELS = re.compile(r"\b(format|diag(?:onal)?)\s*=\s*(\w+)", re.IGNORECASE)
_LABEL = re.compile(r'"([^"\n]*)"|([^\s,]+)')


@dataclass(frozen=True)
class DlHead:
    rows: int
    columns: int
    matrices: int
    layout: str  # a key of _LAYOUTS
    two_mode: bool
    has_diagonal: bool
    rows_embedded: bool  # their labels stand among the data
    columns_embedded: bool
    row_labels: list[str]
    column_labels: list[str]
    matrix_labels: list[str]

    @property
    def cells(self) -> int:
        """How many numbers one matrix has."""
        whole = (
            self.rows * (self.rows + 1) // 2
            if self.layout.endswith("half")
            else self.rows * self.columns
        )
        return whole if self.has_diagonal else whole - self.rows

    def row_extents(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For each row of a matrix, its first column and how many numbers it has."""
        row, skipped = np.arange(self.rows), int(not self.has_diagonal)
        if self.layout == "upperhalf":
            return row + skipped, self.rows - row - skipped
        widths = row + 1 if self.layout == "lowerhalf" else np.full(self.rows, self.columns)
        return np.zeros_like(row), widths - skipped


def parse_head(text: str) -> DlHead:
    embedded = set(map(_side, _EMBEDDED.findall(text)))
    keywords, *sections = _LABELS.split(_EMBEDDED.sub(" ", text))
    found = _SETTING.findall(keywords) + _SETTING_AMONG_LABELS.findall(" ".join(sections[1::2]))
    settings = {key.lower().removesuffix("onal"): value.lower() for key, value in found}
    labels = {
        _side(side): _labels(listed)
        for side, listed in zip(sections[::2], sections[1::2], strict=True)
    }
    written = settings.get("format", "fullmatrix")
    layout = next((name for name, words in _LAYOUTS.items() if re.fullmatch(words, written)), None)
    if layout is None:
        raise Refusal(
            f"the DL format {quote(written)} is not read. Export it as fullmatrix or edgelist1."
        )
    rows, columns = (_count(settings.get(key, settings.get("n"))) for key in ("nr", "nc"))
    check_node_count(max(rows, columns))
    matrices = _count(settings.get("nm", "1"))
    if matrices > MAX_LAYERS:
        raise Refusal(f"it has {matrices:,} matrices, and the limit is {MAX_LAYERS}.")

    row_labels, column_labels = (
        labels.get(side, labels.get("both", [])) for side in ("row", "column")
    )
    matrix_labels = labels.get("matrix", [])
    for listed, size in ((row_labels, rows), (column_labels, columns), (matrix_labels, matrices)):
        if listed and len(listed) != size:
            raise Refusal(
                f"it lists {len(listed):,} labels where it announces {size:,}. "
                "A label that holds spaces needs double quotes."
            )
    differ = bool(row_labels and column_labels) and row_labels != column_labels
    if differ and set(row_labels) == set(column_labels):
        raise Refusal("its rows and columns have the same labels in different orders. Sort them.")
    two_mode = written.endswith("2") or rows != columns or differ
    # Only nr and nc give the size, and no labels show that both sides are the same nodes.
    two_mode |= (
        layout == "fullmatrix"
        and "n" not in settings
        and not (embedded or (row_labels and column_labels))
    )
    if two_mode and (layout.endswith("half") or settings.get("diag") == "absent"):
        raise Refusal("a two-mode matrix has no halves and no diagonal. Mend its keywords.")
    return DlHead(
        rows,
        columns,
        matrices,
        layout,
        two_mode,
        has_diagonal=settings.get("diag") != "absent",
        rows_embedded=bool(embedded & {"row", "both"}),
        columns_embedded=bool(embedded & {"column", "both"}),
        row_labels=row_labels,
        column_labels=list(column_labels),
        matrix_labels=matrix_labels,
    )


def _side(word: str | None) -> str:
    word = (word or "both").lower()
    return {"col": "column", "level": "matrix"}.get(word, word)


def _labels(text: str) -> list[str]:
    found = _LABEL.findall(_SETTING_AMONG_LABELS.sub("", text))
    return [quoted or bare for quoted, bare in found]


def _count(value: str | None) -> int:
    if value is None or not re.fullmatch("0*[1-9][0-9]{0,17}", value):
        raise Refusal(
            "DL must give its size, as in `n = 5`, or `nr = 5, nc = 3`. Mend its keywords."
        )
    return int(value)
