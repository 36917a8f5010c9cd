"""Finds the highest rate at which lsrd loses no frame of Pktgen's (RFC 2544 section 26.1).

Without devices, it starts lsrd with memif.toml on this machine. With two, such as PCI addresses,
Pktgen sends on the first and receives on the second, and lsrd must be running with nics.toml at
the other end of their cables. Sizes include the FCS. Pktgen sends at most the link's nominal
rate, also over memif.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from .generator import LEAST_PERCENT, Generator, Trial, command_line, running

MEMIF_DEVICES = [
    f"net_memif{port},role=client,rsize=14,socket=/lsrd-{side}"
    for port, side in enumerate(["west", "east"])
]
# The CPU of the worker in memif.toml.
LSRD_CPU = 1


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/pktgen/run", description=__doc__)
    add = parser.add_argument
    add("devices", nargs="*", metavar="DEVICE")
    add("--pktgen", default="pktgen", help="the program (default: from PATH)")
    add("--cpus", type=int, nargs="+", help="Pktgen's: for its prompt, then one or two for traffic")
    add("--sizes", type=int, nargs="+", default=[64, 512, 1518], help="default: 64 512 1518")
    add("--seconds", type=float, default=10, help="of each trial (default: 10)")
    add("--resolution", type=float, default=2, help="in percent of the result (default: 2)")
    add("--from-percent", type=float, default=100, help="of line rate, at first (default: 100)")
    add("--json", action="store_true", help="print a line of JSON for each size")
    args = parser.parse_args()
    if len(args.devices) not in (0, 2):
        parser.error("name two devices, or none")
    if args.seconds < 1 or not 0 < args.resolution < 100 or not 0 < args.from_percent <= 100:
        parser.error("--seconds is at least 1, and a percentage is between 0 and 100")
    if not (found := shutil.which(args.pktgen)):
        parser.error(f"{args.pktgen} is not installed; --pktgen says where it is")
    args.pktgen = os.path.abspath(found)
    if not args.cpus:
        free = sorted(os.sched_getaffinity(0) - {LSRD_CPU})[:3]
        args.cpus = free if len(free) > 1 else free * 2
    if len(args.cpus) not in (2, 3):
        parser.error("Pktgen needs two or three CPUs, of which the first two may be the same")
    return args


@contextmanager
def lsrd_on_memif(folder: Path) -> Iterator[None]:
    binaries, socket = os.environ["LSRD_BIN_DIR"], f"--socket={folder}/sock"
    config = Path(__file__).with_name("memif.toml")
    status = [f"{binaries}/lsrctl", socket, "status"]
    with running([f"{binaries}/lsrd", f"--config={config}", socket], folder) as lsrd:
        lsrd.wait(
            "lsrd forwards", lambda: not subprocess.run(status, capture_output=True).returncode
        )
        yield


def memif_preload(folder: Path) -> list[str]:
    library = folder / "memif_mtu.so"
    source = Path(__file__).with_name("memif_mtu.c")
    subprocess.check_call(["cc", "-shared", "-fPIC", str(source), "-o", str(library)])
    return ["env", f"LD_PRELOAD={library}"]


def search(generator: Generator, size: int, args: argparse.Namespace) -> tuple[float, Trial | None]:
    """Bisects, from line rate down.

    A trial also fails if Pktgen fell behind: memif holds a sender back instead of losing frames.
    """
    passed, failed, percent, best = 0.0, args.from_percent, args.from_percent, None
    while failed - passed > max(failed * args.resolution / 100, LEAST_PERCENT):
        trial = generator.trial(size, percent, args.seconds)
        print(
            f"  {size} bytes at {percent:.2f}%: {trial.achieved / 1e6:.3f} of"
            f" {trial.target / 1e6:.3f} Mpps sent, {trial.lost} of {trial.sent} lost",
            file=sys.stderr,
        )
        if trial.lost == 0 and trial.achieved >= 0.98 * trial.target:
            passed, best = percent, trial
        else:
            failed = percent
        percent = (passed + failed) / 2
    return passed, best


def main() -> int:
    args = arguments()
    status = 0
    with TemporaryDirectory() as folder, ExitStack() as programs:
        command = command_line(args.pktgen, args.devices or MEMIF_DEVICES, args.cpus)
        if not args.devices:
            command = memif_preload(Path(folder)) + command
            programs.enter_context(lsrd_on_memif(Path(folder, "lsrd")))
        generator = Generator(programs.enter_context(running(command, Path(folder, "pktgen"))))
        if args.cpus[0] in args.cpus[1:]:
            generator.favour_traffic()
        for size in args.sizes:
            percent, trial = search(generator, size, args)
            mpps = min(trial.target, trial.achieved) / 1e6 if trial else 0
            gbps, link = mpps * size * 8 / 1e3, generator.speed(0) / 1e9
            row = {
                "size": size,
                "mpps": round(mpps, 3),
                "percent": round(percent, 2),
                "link_gbps": link,
            }
            text = f"{size:5} bytes {mpps:7.3f} Mpps {gbps:6.2f} Gb/s {percent:5.1f}% of {link:g}G"
            print(json.dumps(row) if args.json else text, flush=True)
            status |= trial is None
    return status


if __name__ == "__main__":
    sys.exit(main())
