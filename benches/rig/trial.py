"""One measurement of one program on the wire."""

import os
import platform
import random
import struct
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .frames import key_of, words
from .scenarios import Scenario

# As in wire.c.
STREAM = 1 << 21
SAMPLE = struct.Struct("=HH124s")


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

    def __init__(
        self, scenario: Scenario, folder: Path, wire: Path, keys: bytes, seconds: int
    ) -> None:
        self.scenario = scenario
        self.folder = folder
        self.started: list[subprocess.Popen[bytes]] = []
        (folder / "frame").write_bytes(scenario.arrives(scenario.keys[0]))
        (folder / "keys").write_bytes(keys)
        places = ("OVS_RUNDIR", "OVS_LOGDIR", "OVS_DBDIR", "RUNTIME_DIRECTORY")
        self.env = os.environ | dict.fromkeys(places, str(folder))
        self.wire = [
            f"LD_PRELOAD={wire}",
            f"WIRE_FOLDER={folder}",
            f"WIRE_LANES={scenario.lanes}",
            f"WIRE_KEY_AT={scenario.key_at}",
            f"WIRE_COMPLEMENT_AT={scenario.complement_at}",
            f"WIRE_SECONDS={seconds}",
        ]

    def __enter__(self) -> "Trial":
        return self

    def __exit__(self, *_exception: object) -> None:
        for process in reversed(self.started):
            process.kill()
            process.wait()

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

    def measure(self) -> Result:
        (self.folder / "go").touch()
        result = self.folder / "result"
        self.wait(lambda: result.exists() and result.read_text().endswith("\n"))
        rate, sent, *offered = map(int, result.read_text().split())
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
        for port, length, kept in SAMPLE.iter_unpack((self.folder / "samples").read_bytes()):
            frame = kept[:length]
            key = key_of(frame)
            due = self.scenario.leaves(key, port) if key in keys else b""
            checked += 1
            wrong += frame != due
            if frame != due and wrong == 1:
                print(f"port {port} sent {frame.hex()}\n  instead of {due.hex()}", file=sys.stderr)
        return checked, wrong
