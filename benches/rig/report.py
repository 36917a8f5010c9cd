"""Results as a table's lines, as JSON lines, and as an SVG chart."""

import json
import math
import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from html import escape
from pathlib import Path

from .trial import Result

LEGEND = {"floor": "testpmd, frames unread", "lsrd": "lsrd", "ovs": "Open vSwitch"}
COLOURS = {"floor": "#b8bec6", "lsrd": "#1f6feb", "ovs": "#d9822b"}


@dataclass(frozen=True)
class Row:
    scenario: str
    program: str
    # Medians of the rounds.
    mpps: float
    of_floor: float
    rounds: list[float]
    checked: int
    wrong: int
    # In the worst round.
    lost: float

    @staticmethod
    def of(scenario: str, program: str, rounds: list[Result], floor: list[Result]) -> "Row":
        shares = (result.mpps / best.mpps for result, best in zip(rounds, floor, strict=True))
        return Row(
            scenario,
            program,
            mpps=round(statistics.median(result.mpps for result in rounds), 2),
            of_floor=round(statistics.median(shares), 3),
            rounds=[round(result.mpps, 2) for result in rounds],
            checked=sum(result.checked for result in rounds),
            wrong=sum(result.wrong for result in rounds),
            lost=max((result.lost for result in rounds), key=abs),
        )

    def is_faultless(self) -> bool:
        return self.checked > 0 and not self.wrong and not self.lost

    def as_json(self) -> str:
        return json.dumps(asdict(self))

    def as_text(self) -> str:
        return (
            f"{self.scenario:12} {self.program:6} {self.mpps:7.2f} Mpps"
            f" {self.of_floor:6.3f} of floor  wrong {self.wrong} of {self.checked}"
            f"  lost {self.lost:.4%}"
        )


def read_rows(path: Path) -> list[Row]:
    """Without those of further builds, which the chart has no colour for."""
    rows = (Row(**json.loads(line)) for line in path.read_text().splitlines())
    return [row for row in rows if row.program in LEGEND]


def chart(rows: Sequence[Row]) -> str:
    """A group of horizontal bars for each scenario."""
    width, left, right, top, bar, gap = 760, 100, 110, 60, 13, 10
    step = 20
    most = step * math.ceil(max(row.mpps for row in rows) / step)
    scale = (width - left - right) / most
    scenarios = list(dict.fromkeys(row.scenario for row in rows))
    bottom = top + len(rows) * bar + len(scenarios) * gap

    def text(x: float, y: float, words: str, anchor: str = "start") -> str:
        return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'

    def box(x: float, y: float, across: float, down: float, colour: str) -> str:
        return f'<rect x="{x:.0f}" y="{y}" width="{across:.1f}" height="{down}" fill="{colour}"/>'

    parts = [box(0, 0, width, bottom + 25, "white")]
    parts.append(text(left, 20, "Million frames a second (and share of testpmd's rate)"))
    for place, program in enumerate(dict.fromkeys(row.program for row in rows)):
        x = left + 170 * place
        parts += [box(x, 32, 11, 11, COLOURS[program]), text(x + 16, 42, LEGEND[program])]
    for tick in range(0, most + 1, step):
        parts.append(box(left + tick * scale, top - gap // 2, 1, bottom - top, "#e6e8eb"))
        parts.append(text(left + tick * scale, bottom + 10, str(tick), "middle"))
    y = top
    for scenario in scenarios:
        group = [row for row in rows if row.scenario == scenario]
        parts.append(text(left - 8, y + len(group) * bar / 2 + 4, scenario, "end"))
        for row in group:
            share = "" if row.program == "floor" else f" ({row.of_floor:.2f})"
            parts.append(box(left, y, row.mpps * scale, bar - 1, COLOURS[row.program]))
            parts.append(text(left + row.mpps * scale + 4, y + bar - 3, f"{row.mpps:.1f}{share}"))
            y += bar
        y += gap
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{bottom + 25}"'
        ' font-family="sans-serif" font-size="11" fill="#24292f">'
    )
    return "\n".join([opening, *parts, "</svg>\n"])
