"""What is measured: for each scenario its traffic, its configuration and the right output."""

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from ipaddress import IPv4Network, IPv6Network

from .frames import (
    IPV4,
    IPV6,
    MPLS,
    NEXT_HOP,
    TESTER,
    arriving,
    entry,
    ethernet,
    ipv4,
    ipv6,
    leaving,
    port_mac,
    words,
)

FIRST_LABEL = 16
LABELS, PREFIXES, LSPS = 10_000, 100_000, 1_000
# A label that no scenario's own range reaches.
SERVER = 1_048_000
PUSHED_TTL = 255


@dataclass(frozen=True)
class Scenario:
    """The wire draws a key for each frame and writes it at `key_at`. Ports are p0, p1 and so on."""

    # The lanes share them out, in order.
    keys: Sequence[int]
    key_at: int
    # The frame that arrives, and the one that must leave a port, given the key.
    arrives: Callable[[int], bytes]
    leaves: Callable[[int, int], bytes]
    # Each is made when it is needed. Open vSwitch sits out a scenario without flows.
    config: Callable[[], Iterable[str]]
    flows: Callable[[], Iterable[str]] | None = None
    complement_at: int = 0
    # Every so many frames, one has TTL 1 and must not leave.
    expire_every: int = 0
    copies: int = 1
    # The ports that a lane's frames leave by.
    exits: int = 1
    lanes: int = 1

    @property
    def ports(self) -> int:
        return self.lanes * (1 + self.exits)

    @property
    def entrances(self) -> range:
        return range(0, 2 * self.lanes, 2)


def first_labels(count: int) -> range:
    return range(FIRST_LABEL, FIRST_LABEL + count)


def mirrored(label: int, count: int) -> int:
    """The label that a swap gives: the same range, backwards."""
    return 2 * FIRST_LABEL + count - 1 - label


def out(via: str, label: int) -> str:
    return f'{{ via = "{via}", label = {label} }}'


def transit(label: int, outgoing: str) -> str:
    return f"[[transit]]\nin = {{ label = {label} }}\nout = {outgoing}\n"


def head(name: str, label: int) -> str:
    return f'[[lsp]]\nname = "{name}"\nout = {out("p1", label)}\n'


def tail(name: str, label: int) -> str:
    return f'[[lsp]]\nname = "{name}"\nin = {{ label = {label} }}\n'


def route(prefix: object, via: str) -> str:
    return f'[[route]]\nprefix = "{prefix}"\nvia = "{via}"\n'


def flow(label: int, actions: str) -> str:
    return f"in_port=1,mpls,mpls_label={label},actions={actions}\n"


def output(port: int) -> str:
    return f"mod_dl_src:{port_mac(port)},mod_dl_dst:{NEXT_HOP},output:{port + 1}"


def swap(count: int) -> Scenario:
    def flows() -> Iterable[str]:
        for label in first_labels(count):
            yield flow(label, f"set_mpls_label:{mirrored(label, count)},dec_mpls_ttl,{output(1)}")

    return Scenario(
        keys=[entry(label, 64) for label in first_labels(count)],
        key_at=14,
        arrives=lambda key: arriving(MPLS, words(key) + ipv4(key)),
        leaves=lambda key, port: leaving(
            port, MPLS, words(entry(mirrored(key >> 12, count), 63)) + ipv4(key)
        ),
        config=lambda: (transit(n, out("p1", mirrored(n, count))) for n in first_labels(count)),
        # With more, Open vSwitch is still filling its flow cache when the measurement ends.
        flows=flows if count <= LABELS else None,
    )


def expire() -> Scenario:
    """Without a route to the source, time-exceeded messages would leave with the data."""
    plain = swap(LABELS)
    way_back = route("192.0.2.0/24", "p0")
    return replace(plain, config=lambda: [way_back, *plain.config()], expire_every=10)


def spread() -> Scenario:
    """Each label leaves by one of four ports, so neighbouring frames seldom share one."""
    plain, labels = swap(LABELS), first_labels(LABELS)

    def exit_of(label: int) -> int:
        return 1 + label % 4

    def flows() -> Iterable[str]:
        for label in labels:
            swapped = f"set_mpls_label:{mirrored(label, LABELS)},dec_mpls_ttl"
            yield flow(label, f"{swapped},{output(exit_of(label))}")

    return replace(
        plain,
        leaves=lambda key, _port: plain.leaves(key, exit_of(key >> 12)),
        config=lambda: (transit(n, out(f"p{exit_of(n)}", mirrored(n, LABELS))) for n in labels),
        flows=flows,
        exits=4,
    )


def two_workers() -> Scenario:
    """Each lane has a worker, two ports and 10,000 labels of its own."""
    both = swap(2 * LABELS)

    def exit_of(label: int) -> int:
        return 1 if label in first_labels(LABELS) else 3

    def config() -> Iterable[str]:
        for label in first_labels(2 * LABELS):
            yield transit(label, out(f"p{exit_of(label)}", mirrored(label, 2 * LABELS)))

    return replace(
        both, leaves=lambda key, _port: both.leaves(key, exit_of(key >> 12)), config=config, lanes=2
    )


def pop() -> Scenario:
    """The LSP ends, and the packet is routed."""
    return replace(
        swap(LABELS),
        leaves=lambda key, port: leaving(port, IPV4, ipv4(key, ttl=63)),
        config=lambda: [
            route("198.51.100.0/24", "p1"),
            *(tail(f"lsp{label}", label) for label in first_labels(LABELS)),
        ],
        flows=None,
    )


def pop_swap() -> Scenario:
    """A server LSP ends, and the label beneath is swapped."""
    inner = swap(LABELS)
    return replace(
        inner,
        key_at=18,
        arrives=lambda key: arriving(MPLS, words(entry(SERVER, 64, False), key) + ipv4(key)),
        config=lambda: [tail("server", SERVER), *inner.config()],
        flows=None,
    )


def swap_push() -> Scenario:
    """The label is swapped, and the packet enters a server LSP."""

    def leaves(key: int, port: int) -> bytes:
        stack = words(entry(SERVER, PUSHED_TTL, False), entry(mirrored(key >> 12, LABELS), 63))
        return leaving(port, MPLS, stack + ipv4(key))

    def config() -> Iterable[str]:
        yield head("server", SERVER)
        for label in first_labels(LABELS):
            yield transit(label, out("server", mirrored(label, LABELS)))

    return replace(swap(LABELS), leaves=leaves, config=config, flows=None)


def multipoint() -> Scenario:
    """Four branches, each with its own port and label. The rate counts the frames that arrive."""
    ports = range(1, 5)

    def branch(label: int, port: int) -> int:
        return label + port * LABELS

    def config() -> Iterable[str]:
        for label in first_labels(LABELS):
            branches = ", ".join(out(f"p{port}", branch(label, port)) for port in ports)
            yield transit(label, f"[{branches}]")

    def flows() -> Iterable[str]:
        for label in first_labels(LABELS):
            branches = (f"set_mpls_label:{branch(label, port)},{output(port)}" for port in ports)
            yield flow(label, ",".join(["dec_mpls_ttl", *branches]))

    def leaves(key: int, port: int) -> bytes:
        return leaving(port, MPLS, words(entry(branch(key >> 12, port), 63)) + ipv4(key))

    return replace(
        swap(LABELS), leaves=leaves, config=config, flows=flows, copies=len(ports), exits=len(ports)
    )


class RoutingTable:
    """Random prefixes of a 32-bit key, some inside others. Most are the longest, as in BGP."""

    def __init__(self, space: range, lengths: range) -> None:
        chance = random.Random(5960)
        self.lengths = lengths
        self.labels: dict[tuple[int, int], int] = {}
        self.keys: list[int] = []
        while len(self.keys) < PREFIXES:
            key = chance.choice(space)
            length = lengths[-1] if chance.random() < 0.6 else chance.choice(lengths)
            if (prefix := self.prefix(key, length)) not in self.labels:
                self.labels[prefix] = chance.choice(first_labels(LSPS))
                self.keys.append(key)

    @staticmethod
    def prefix(key: int, length: int) -> tuple[int, int]:
        return key >> (32 - length) << (32 - length), length

    def pushed(self, key: int) -> bytes:
        prefixes = (self.prefix(key, length) for length in reversed(self.lengths))
        label = next((self.labels[prefix] for prefix in prefixes if prefix in self.labels), 0)
        return words(entry(label, PUSHED_TTL))

    def config(self, network: Callable[[int, int], object]) -> Iterable[str]:
        yield from (head(f"lsp{label}", label) for label in first_labels(LSPS))
        yield from (route(network(*prefix), f"lsp{label}") for prefix, label in self.labels.items())


def push_ipv4() -> Scenario:
    """The key is the destination, and its complement the source. Neither is ever a martian."""
    table = RoutingTable(range(87 << 24, 127 << 24), range(18, 25))

    def packet(key: int, ttl: int) -> bytes:
        return ipv4(key, 46, ttl, source=key ^ 0xFFFF_FFFF, destination=key)

    return Scenario(
        keys=table.keys,
        key_at=30,
        complement_at=26,
        arrives=lambda key: arriving(IPV4, packet(key, 64)),
        leaves=lambda key, port: leaving(port, MPLS, table.pushed(key) + packet(key, 63)),
        config=lambda: table.config(lambda key, length: IPv4Network((key, length))),
    )


def push_ipv6() -> Scenario:
    """The key is bits 16 to 47 of a destination in 3fff::/20, so prefixes are /36 to /48."""
    table = RoutingTable(range(1 << 28), range(20, 33))

    def network(key: int) -> int:
        return 0x3FFF << 112 | key << 80

    return Scenario(
        keys=table.keys,
        key_at=40,
        arrives=lambda key: arriving(IPV6, ipv6(key, network(key) + 1)),
        leaves=lambda key, port: leaving(
            port, MPLS, table.pushed(key) + ipv6(key, network(key) + 1, ttl=63)
        ),
        config=lambda: table.config(lambda key, length: IPv6Network((network(key), 16 + length))),
    )


def customer_frame(key: int) -> bytes:
    """The key is the end of the destination address."""
    return ethernet(f"0200{key:08x}", TESTER, IPV4, ipv4(key, 46))


def pseudowire(attachment: str, core: str) -> list[str]:
    """One port's frames, with a control word, inside an LSP."""
    return [
        f'[[lsp]]\nname = "server"\nin = {{ label = {SERVER} }}\nout = {out(core, SERVER)}\n',
        f'[[pseudowire]]\nname = "pw"\nattachment = "{attachment}"\n',
        f"in = {{ label = 500 }}\nout = {out('server', 500)}\n",
    ]


def encapsulated(key: int) -> bytes:
    stack = words(entry(SERVER, PUSHED_TTL, False), entry(500, PUSHED_TTL))
    return stack + words(0) + customer_frame(key)


def pseudowire_in() -> Scenario:
    return Scenario(
        keys=range(LABELS),
        key_at=2,
        arrives=customer_frame,
        leaves=lambda key, port: leaving(port, MPLS, encapsulated(key)),
        config=lambda: pseudowire(attachment="p0", core="p1"),
    )


def pseudowire_out() -> Scenario:
    return Scenario(
        keys=range(LABELS),
        key_at=28,
        arrives=lambda key: arriving(MPLS, encapsulated(key)),
        leaves=lambda key, _port: customer_frame(key),
        config=lambda: pseudowire(attachment="p1", core="p0"),
    )


SCENARIOS: dict[str, Callable[[], Scenario]] = {
    "swap-1": partial(swap, 1),
    "swap-10k": partial(swap, 10_000),
    "swap-100k": partial(swap, 100_000),
    "swap-1m": partial(swap, 1_000_000),
    "swap-spread": spread,
    "expire": expire,
    "push-ipv4": push_ipv4,
    "push-ipv6": push_ipv6,
    "pop": pop,
    "pop-swap": pop_swap,
    "swap-push": swap_push,
    "pw-in": pseudowire_in,
    "pw-out": pseudowire_out,
    "multipoint": multipoint,
    "two-workers": two_workers,
}
