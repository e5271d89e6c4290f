"""The table of figures, each judged against its target."""

from typing import NamedTuple


class Row(NamedTuple):
    name: str
    value: float
    unit: str = ""
    floor: float | None = None
    target: float | None = None
    """For the ratio to the floor if there is one, and else for the value. It is the most allowed."""
    at_least: bool = False

    @property
    def missed(self) -> bool:
        if self.target is None:
            return False
        figure = self.value / (self.floor or 1)
        return figure < self.target if self.at_least else figure > self.target

    def __str__(self) -> str:
        value = f"{self.value:.1f} {self.unit}" if self.unit else f"{self.value:.2f}"
        floor, ratio = ("", "")
        if self.floor:
            floor, ratio = f"{self.floor:.1f} {self.unit}", f"{self.value / self.floor:.2f}x"
        target, verdict = ("", "")
        if self.target is not None:
            target = f"{round(self.target, 3):g}{'x' if self.floor else ' ' + self.unit}".strip()
            verdict = "MISSED" if self.missed else "met"
        return _line(self.name, value, floor, ratio, target, verdict)


def _line(name: str, *cells: str) -> str:
    return (f"{name:<46}" + "".join(f"{cell:>11}" for cell in cells)).rstrip()


HEADING = _line("", "Toolbooth", "Against", "Ratio", "Target", "")
