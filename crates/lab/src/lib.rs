//! Real daemons in network namespaces, for end-to-end tests.
