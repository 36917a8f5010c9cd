"""Throughput of lsrd beside testpmd and Open vSwitch: the same core, the same frames, one run.

The status is 1 if lsrd lost a frame or sent a wrong one.
"""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from . import programs
from .report import Row, chart, read_rows
from .scenarios import SCENARIOS, Scenario
from .trial import TURN, Result, Trial, build_wire, draw_keys


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    add = parser.add_argument
    add("scenarios", nargs="*", metavar="SCENARIO", help=f"default: {' '.join(SCENARIOS)}")
    add("--programs", default="lsrd,ovs", help="beside the floor (default: %(default)s)")
    add("--builds", type=Path, nargs="+", default=[], metavar="DIR", help="more of lsrd to compare")
    add("--rounds", type=positive, default=3, help="the median is reported (default: 3)")
    add("--seconds", type=positive, default=2, help="of each round, after warm-up (default: 2)")
    add("--json", action="store_true", help="print a line of JSON for each result")
    add("--chart", type=Path, metavar="FILE", help="print an SVG chart of saved JSON, and stop")
    args = parser.parse_args()
    args.programs = args.programs.split(",")
    for names, known in (args.scenarios, list(SCENARIOS)), (args.programs, ["lsrd", "ovs"]):
        for name in set(names) - set(known):
            parser.error(f"{name} is none of: {' '.join(known)}")
    return args


def compare(name: str, wire: Path, args: argparse.Namespace) -> Iterator[Row]:
    """The programs take short turns, so that a machine that drifts treats them alike."""
    scenario = SCENARIOS[name]()
    entrants: dict[str, tuple[Scenario, Callable[[Trial], None]]] = {
        "floor": (programs.unswitched(scenario), programs.floor)
    }
    if "lsrd" in args.programs:
        binaries = Path(os.environ["LSRD_BIN_DIR"])
        entrants["lsrd"] = scenario, partial(programs.lsrd, binaries=binaries)
    for build in args.builds:
        entrants[str(build)] = scenario, partial(programs.lsrd, binaries=build)
    if "ovs" in args.programs and scenario.flows:
        entrants["ovs"] = scenario, programs.ovs
    keys = {program: draw_keys(traffic) for program, (traffic, _) in entrants.items()}
    results: dict[str, list[Result]] = {program: [] for program in entrants}
    for _ in range(args.rounds):
        with ExitStack() as stack:
            trials = {}
            for program, (traffic, start) in entrants.items():
                folder = Path(stack.enter_context(TemporaryDirectory()))
                trials[program] = stack.enter_context(Trial(traffic, folder, wire, keys[program]))
                start(trials[program])
                trials[program].warm_up()
            for trial in list(trials.values()) * round(args.seconds / TURN):
                trial.take_turn()
            for program, trial in trials.items():
                results[program].append(trial.finish())
    for program, rounds in results.items():
        yield Row.of(name, program, rounds, results["floor"])


def main() -> int:
    args = arguments()
    if args.chart:
        print(chart(read_rows(args.chart)), end="")
        return 0
    faultless = True
    with TemporaryDirectory() as folder:
        wire = build_wire(Path(folder))
        for name in args.scenarios or SCENARIOS:
            for row in compare(name, wire, args):
                print(row.as_json() if args.json else row.as_text(), flush=True)
                faultless &= row.program != "lsrd" or row.is_faultless()
    return 0 if faultless else 1


if __name__ == "__main__":
    sys.exit(main())
