"""The table of figures, each judged against its target."""

from typing import NamedTuple


class Row(NamedTuple):
    name: str
    value: float
    unit: str = ""
    floor: float | None = None
    target: float | None = None
    """The most that is allowed: of the ratio to the floor if there is one, and else of the value."""

    @property
    def missed(self) -> bool:
        return self.target is not None and self.value / (self.floor or 1) > self.target

    def __str__(self) -> str:
        value = f"{self.value:.1f} {self.unit}" if self.unit else f"{self.value:.2f}"
        floor, ratio = ("", "")
        if self.floor:
            floor, ratio = f"{self.floor:.1f} {self.unit}", f"{self.value / self.floor:.2f}x"
        target, verdict = ("", "")
        if self.target is not None:
            target = f"{self.target:g}{'x' if self.floor else ' ' + self.unit}".strip()
            verdict = "MISSED" if self.missed else "met"
        return _line(self.name, value, floor, ratio, target, verdict)


def table(rows: list[Row]) -> str:
    return "\n".join([_line("", "Toolbooth", "Floor", "Ratio", "At most", ""), *map(str, rows)])


def _line(name: str, *cells: str) -> str:
    return (f"{name:<42}" + "".join(f"{cell:>11}" for cell in cells)).rstrip()
