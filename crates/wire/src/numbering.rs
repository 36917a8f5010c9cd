//! Path numbering messages (draft-ji-mpls-tp-sign-label-00).
