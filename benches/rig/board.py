"""The memory that the rig shares with the wire: `struct board` in wire.c."""

import mmap
import os
import struct
from collections.abc import Iterator

STREAM, LANES, PORTS, QUEUES, SAMPLES = 1 << 21, 2, 8, 16, 1 << 14
# Frames, and samples taken.
QUEUE = struct.Struct("=QQ112x")
# Port, length and bytes.
SAMPLE = struct.Struct("=HH124s")

FRAME_AT = 128
RX_AT = FRAME_AT + 128
TX_AT = RX_AT + PORTS * QUEUE.size
KEYS_AT = TX_AT + PORTS * QUEUES * QUEUE.size
SAMPLES_AT = KEYS_AT + LANES * STREAM * 4
SIZE = SAMPLES_AT + PORTS * QUEUES * SAMPLES * SAMPLE.size


class Board:
    def __init__(self, frame: bytes, keys: bytes) -> None:
        self.file = os.memfd_create("board")
        os.ftruncate(self.file, SIZE)
        self.path = f"/proc/{os.getpid()}/fd/{self.file}"
        self.memory = mmap.mmap(self.file, SIZE)
        self.memory[FRAME_AT : FRAME_AT + len(frame)] = frame
        self.memory[KEYS_AT : KEYS_AT + len(keys)] = keys

    def close(self) -> None:
        self.memory.close()
        os.close(self.file)

    def set_running(self, running: bool) -> None:
        self.memory[0] = running

    def offered(self) -> list[int]:
        """By port."""
        return [frames for frames, _ in QUEUE.iter_unpack(self.memory[RX_AT:TX_AT])]

    def sent(self) -> int:
        return sum(frames for frames, _ in QUEUE.iter_unpack(self.memory[TX_AT:KEYS_AT]))

    def samples(self) -> Iterator[tuple[int, bytes]]:
        """Frames that have left, each with its port."""
        for queue, (_, taken) in enumerate(QUEUE.iter_unpack(self.memory[TX_AT:KEYS_AT])):
            start = SAMPLES_AT + queue * SAMPLES * SAMPLE.size
            kept = self.memory[start : start + min(taken, SAMPLES) * SAMPLE.size]
            yield from ((port, frame[:length]) for port, length, frame in SAMPLE.iter_unpack(kept))
