//! Protection State Coordination messages (RFC 6378).
