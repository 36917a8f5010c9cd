//! Why a frame left the fast path: the vocabulary that the workers and the protocols share.

/// What made a worker hand a frame, unchanged, to the slow path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// A label arrived with TTL 0 or 1.
    LabelExpired,
    /// The GAL came to the top of the stack.
    Gal,
    /// An ACH follows a pseudowire's label.
    PseudowireAch,
    RouterAlert,
    SignLabel,
    /// Any other reserved label that the workers have no rule for.
    ReservedLabel,
    /// IP for one of our addresses, neighbour discovery, or IP for 127/8 beneath a label.
    Local,
    Arp,
    /// The IP TTL or hop limit ran out.
    IpExpired,
    /// An IP packet does not fit the way out, which has room for `mtu` bytes of it.
    TooBig {
        mtu: u16,
    },
    /// The next hop's MAC address is not known.
    Unresolved,
}

impl Reason {
    /// The names of the punt counters, in the order of [`Self::index`].
    pub const NAMES: [&str; 11] = [
        "label_expired",
        "gal",
        "pseudowire_ach",
        "router_alert",
        "sign_label",
        "reserved_label",
        "local",
        "arp",
        "ip_expired",
        "too_big",
        "unresolved",
    ];

    pub const fn index(self) -> usize {
        match self {
            Self::LabelExpired => 0,
            Self::Gal => 1,
            Self::PseudowireAch => 2,
            Self::RouterAlert => 3,
            Self::SignLabel => 4,
            Self::ReservedLabel => 5,
            Self::Local => 6,
            Self::Arp => 7,
            Self::IpExpired => 8,
            Self::TooBig { .. } => 9,
            Self::Unresolved => 10,
        }
    }

    pub const fn name(self) -> &'static str {
        Self::NAMES[self.index()]
    }
}
