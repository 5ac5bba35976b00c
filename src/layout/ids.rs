//! A type for each kind of number that compiled code hands to the runtime, so that one kind cannot
//! be passed for another.

/// Declares a type of number that picks one item from a list. It prints as the bare number, since
/// listings of code name the field beside it.
macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident($number:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[repr(transparent)]
        pub struct $name(pub $number);

        impl $name {
            #[inline(always)]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                write!(out, "{}", self.0)
            }
        }
    };
}
pub(crate) use id_type;

id_type! {
    /// One `mfun` or `tfun` declaration, among all those that an engine has compiled. It stands for
    /// a [`super::MemoizedFunction`]. Each evaluation of the declaration makes a new table.
    MemoizedId(u32)
}

id_type! {
    /// One `return` of a memoized function: an index into [`super::MemoizedFunction::sites`].
    SiteId(u16)
}

id_type! {
    /// A slot that holds a top-level value for as long as the engine lives.
    GlobalId(u32)
}

id_type! {
    /// The type at which one use of `show` prints: an index into the shapes of its program.
    ShapeId(u32)
}
