"""One measurement of one program on the wire."""

import os
import platform
import random
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .board import STREAM, Board
from .frames import key_of, words
from .scenarios import Scenario

# In seconds. A turn starts by filling the caches again, and ends before the machine's mood changes.
WARM_UP, SETTLING, TURN, DRAINING = 1.0, 0.01, 0.04, 0.2


def build_wire(folder: Path) -> Path:
    library = folder / "wire.so"
    flags = subprocess.check_output(["pkg-config", "--cflags", "libdpdk"], text=True).split()
    vectors = ["-mavx2"] if platform.machine() == "x86_64" else []
    source = Path(__file__).with_name("wire.c")
    needed = [f"-lrte_{name}" for name in ("ethdev", "mbuf", "mempool", "eal")]
    compiler = ["cc", "-O3", "-Wall", "-shared", "-fPIC", "-pthread", *flags, *vectors]
    subprocess.check_call([*compiler, str(source), "-o", str(library), *needed])
    return library


def draw_keys(scenario: Scenario) -> bytes:
    streams, share = b"", len(scenario.keys) // scenario.lanes
    for lane in range(scenario.lanes):
        keys = random.Random(5960).choices(scenario.keys[lane * share :][:share], k=STREAM)
        if every := scenario.expire_every:
            keys[::every] = [key & ~0xFF | 1 for key in keys[::every]]
        streams += words(*keys)
    return streams


@dataclass(frozen=True)
class Result:
    mpps: float
    checked: int
    wrong: int
    # The share of the frames that should have left and did not. Negative if too many left.
    lost: float


class Trial:
    """Processes in network namespaces of their own, which end with the trial or with the rig."""

    def __init__(self, scenario: Scenario, folder: Path, wire: Path, keys: bytes) -> None:
        self.scenario = scenario
        self.folder = folder
        self.started: list[subprocess.Popen[bytes]] = []
        frame = scenario.arrives(scenario.keys[0])
        self.board = Board(frame, keys)
        self.frames, self.seconds = 0, 0.0
        places = ("OVS_RUNDIR", "OVS_LOGDIR", "OVS_DBDIR", "RUNTIME_DIRECTORY")
        self.env = os.environ | dict.fromkeys(places, str(folder))
        self.wire = [
            f"LD_PRELOAD={wire}",
            f"WIRE_BOARD={self.board.path}",
            f"WIRE_LANES={scenario.lanes}",
            f"WIRE_LENGTH={len(frame)}",
            f"WIRE_KEY_AT={scenario.key_at}",
            f"WIRE_COMPLEMENT_AT={scenario.complement_at}",
        ]

    def __enter__(self) -> "Trial":
        return self

    def __exit__(self, *_exception: object) -> None:
        for process in reversed(self.started):
            process.kill()
            process.wait()
        self.board.close()

    def start(self, *command: str, on_wire: bool = True) -> None:
        confined = ["setpriv", "--pdeathsig", "KILL", "unshare", "--net", "env"]
        arguments = [*confined, *(self.wire if on_wire else []), *command]
        with open(self.folder / "log", "a") as log:
            self.started.append(
                subprocess.Popen(
                    arguments, env=self.env, stdin=subprocess.PIPE, stdout=log, stderr=log
                )
            )

    def log(self) -> str:
        return (self.folder / "log").read_text(errors="replace")

    def succeeds(self, *command: str) -> bool:
        return not subprocess.run(
            command, env=self.env, capture_output=True, check=False
        ).returncode

    def wait(self, ready: Callable[[], bool], seconds: float = 300) -> None:
        deadline = time.monotonic() + seconds
        while not ready():
            if time.monotonic() > deadline or any(p.poll() is not None for p in self.started):
                sys.exit(f"gave up on {self.started[-1].args!r}:\n{self.log()[-2000:]}")
            time.sleep(0.1)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Outside this the program is frozen, and leaves the machine to the others."""
        for process in self.started:
            process.send_signal(signal.SIGCONT)
        yield
        for process in self.started:
            process.send_signal(signal.SIGSTOP)

    def warm_up(self) -> None:
        with self.running():
            self.board.set_running(True)
            time.sleep(WARM_UP)

    def take_turn(self) -> None:
        with self.running():
            time.sleep(SETTLING)
            before, start = self.board.sent(), time.monotonic()
            time.sleep(TURN)
            self.frames += self.board.sent() - before
            self.seconds += time.monotonic() - start

    def finish(self) -> Result:
        with self.running():
            self.board.set_running(False)
            time.sleep(DRAINING)
        self.wait(lambda: all(process.poll() is None for process in self.started))
        rate, sent, offered = self.frames / self.seconds, self.board.sent(), self.board.offered()
        due = sum(frames - self.expiring(frames) for frames in offered) * self.scenario.copies
        checked, wrong = self.check_samples()
        return Result(rate / self.scenario.copies / 1e6, checked, wrong, 1 - sent / max(due, 1))

    def expiring(self, offered: int) -> int:
        if not (every := self.scenario.expire_every):
            return 0
        passes, rest = divmod(offered, STREAM)
        return passes * len(range(0, STREAM, every)) + len(range(0, rest, every))

    def check_samples(self) -> tuple[int, int]:
        """Compares every byte. An expired frame's key is not among the scenario's."""
        keys = set(self.scenario.keys)
        checked = wrong = 0
        for port, frame in self.board.samples():
            key = key_of(frame)
            due = self.scenario.leaves(key, port) if key in keys else b""
            checked += 1
            wrong += frame != due
            if frame != due and wrong == 1:
                print(f"port {port} sent {frame.hex()}\n  instead of {due.hex()}", file=sys.stderr)
        return checked, wrong
