//! Loom's atomics cannot be made of zero bytes, so under loom the arrays are built value by value.

use std::ops::Deref;

pub(crate) struct ZeroedArray<T, const N: usize>([T; N]);

impl<T: Default, const N: usize> ZeroedArray<T, N> {
    pub fn new() -> Self {
        Self(std::array::from_fn(|_| T::default()))
    }
}

impl<T, const N: usize> Deref for ZeroedArray<T, N> {
    type Target = [T; N];

    fn deref(&self) -> &[T; N] {
        &self.0
    }
}
