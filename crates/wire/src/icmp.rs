//! ICMP and ICMPv6, with the label stack extension (RFC 4884, 4950).
