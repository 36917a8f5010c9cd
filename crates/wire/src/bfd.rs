//! BFD control packets (RFC 5880, 6428).
