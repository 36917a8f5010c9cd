//! IPv6 neighbour solicitations and advertisements (RFC 4861).
