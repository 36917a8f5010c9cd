"""An installed Pktgen, told what to do on its standard input and read through DPDK's telemetry.

That needs no Lua, which Pktgen is often built without.
"""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

SENDER, RECEIVER = 0, 1
FCS = 4
# The preamble and the gap between frames.
WIRE_OVERHEAD = 20
# The slowest that Pktgen sends.
LEAST_PERCENT = 0.01


@dataclass(frozen=True)
class Program:
    process: subprocess.Popen[bytes]
    log: Path

    def wait(self, what: str, ready: Callable[[], object]) -> None:
        deadline = time.monotonic() + 60
        while not ready():
            if time.monotonic() > deadline or self.process.poll() is not None:
                tail = self.log.read_text(errors="replace")[-2000:]
                sys.exit(f"{tail}\ngave up waiting until {what}")
            time.sleep(0.05)


@contextmanager
def running(command: list[str], folder: Path) -> Iterator[Program]:
    """The program ends with the block, or with us."""
    folder.mkdir()
    with open(folder / "log", "w") as log:
        process = subprocess.Popen(
            ["setpriv", "--pdeathsig", "KILL", *command],
            env=os.environ | {"RUNTIME_DIRECTORY": str(folder)},
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
        )
    try:
        yield Program(process, folder / "log")
    finally:
        process.kill()
        process.wait()


def command_line(pktgen: str, devices: list[str], cpus: list[int]) -> list[str]:
    """The first CPU is for Pktgen's prompt. The others send and receive, or one does both."""
    lcores = ",".join(f"{lcore}@{cpu}" for lcore, cpu in enumerate(cpus))
    virtual = [f"--vdev={device}" for device in devices if device.startswith("net_")]
    physical = [f"--allow={device}" for device in devices if not device.startswith("net_")]
    eal = [f"--lcores={lcores}", "--in-memory", *virtual, *(physical or ["--no-pci"])]
    ports = "1.[0-1]" if len(cpus) == 2 else "1.0,2.1"
    return [pktgen, *eal, "--", "-P", "-m", ports, "-f", str(Path(__file__).with_name("setup.pkt"))]


@dataclass(frozen=True)
class Trial:
    # What was asked for and what was sent, in frames a second.
    target: float
    achieved: float
    sent: int
    lost: int


class Generator:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.telemetry = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        folder = program.log.parent
        program.wait("Pktgen has its prompt", lambda: b"** Version" in program.log.read_bytes())
        self.telemetry.connect(str(next(folder.rglob("dpdk_telemetry.v2"))))
        self.telemetry.recv(1024)
        for port in SENDER, RECEIVER:
            program.wait(f"the link of port {port} is up", partial(self.speed, port))

    def favour_traffic(self) -> None:
        """Pktgen's prompt and display spin. On a CPU shared with traffic, they must yield."""
        process = Path(f"/proc/{self.program.process.pid}")
        for thread in (process / "task").iterdir():
            # DPDK gives its own threads other names.
            if (thread / "comm").read_text() == (process / "comm").read_text():
                os.setpriority(os.PRIO_PROCESS, int(thread.name), 19)

    def ask(self, question: str, port: int) -> dict[str, Any]:
        self.telemetry.send(f"/ethdev/{question},{port}".encode())
        return json.loads(self.telemetry.recv(1 << 16))[f"/ethdev/{question}"] or {}

    def tell(self, *commands: str) -> None:
        assert self.program.process.stdin
        self.program.process.stdin.write("".join(f"{line}\r" for line in commands).encode())
        self.program.process.stdin.flush()

    def speed(self, port: int) -> int:
        """In bits a second; 0 while the link is down."""
        return int(self.ask("link_status", port).get("speed", 0)) * 10**6

    def line_rate(self, size: int) -> float:
        return self.speed(SENDER) / (8 * (size + WIRE_OVERHEAD))

    def sent(self) -> int:
        return int(self.ask("stats", SENDER)["opackets"])

    def totals(self) -> tuple[int, int, int]:
        """Frames sent, bytes sent and frames received, once they have come to rest."""
        last = None
        while True:
            sender, receiver = self.ask("stats", SENDER), self.ask("stats", RECEIVER)
            now = sender["opackets"], sender["obytes"], receiver["ipackets"]
            if now == last:
                return now
            last = now
            time.sleep(0.2)

    def trial(self, size: int, percent: float, seconds: float) -> Trial:
        """Pktgen is given a count, so the traffic would also stop by itself."""
        target = self.line_rate(size) * percent / 100
        count = round(target * (seconds + 1))
        if count >= 1 << 31:
            sys.exit("Pktgen cannot count that many frames: lower --seconds or --from-percent")
        before = self.totals()
        # Pktgen builds its frames after the start, then makes up for that time in one burst.
        self.tell(f"set 0 size {size}", f"set 0 rate {LEAST_PERCENT}", f"set 0 count {count}")
        self.tell("start 0")
        self.program.wait("Pktgen sends", lambda: self.sent() > before[0])
        self.tell(f"set 0 rate {percent:.3f}")
        warm = self.sent() + min(target / 10, 100_000)
        self.program.wait("Pktgen is up to speed", lambda: self.sent() > warm)
        began, first = time.monotonic(), self.sent()
        time.sleep(seconds)
        achieved = (self.sent() - first) / (time.monotonic() - began)
        self.tell("stop 0")
        sent, octets, received = (b - a for a, b in zip(before, self.totals(), strict=True))
        if octets != sent * (size - FCS):
            sys.exit(f"Pktgen sent frames of {octets / sent + FCS} bytes instead of {size}")
        return Trial(target, achieved, sent, max(0, sent - received))
