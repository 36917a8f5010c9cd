//! The slow path of one router, without I/O: the protocols joined to the tables.
