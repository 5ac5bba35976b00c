//! The codes that name each kind of error and warning.

macro_rules! codes {
    (errors { $($error:ident $error_name:literal)* } warnings { $($warning:ident $warning_name:literal)* }) => {
        /// A kind of error or warning. Its name is part of the command line's contract.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code { $($error,)* $($warning,)* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$error,)* $(Code::$warning,)*];

            pub fn name(self) -> &'static str {
                match self { $(Code::$error => $error_name,)* $(Code::$warning => $warning_name,)* }
            }

            /// Its page in `docs/errors/`.
            pub(super) fn page(self) -> &'static str {
                match self {
                    $(Code::$error => include_str!(concat!("../../docs/errors/", $error_name, ".md")),)*
                    $(Code::$warning => include_str!(concat!("../../docs/errors/", $warning_name, ".md")),)*
                }
            }

            pub fn is_warning(self) -> bool {
                matches!(self, $(Code::$warning)|*)
            }
        }
    };
}

codes! {
    errors {
        Syntax "syntax"
        UnboundName "unbound-name"
        DuplicateName "duplicate-name"
        TypeMismatch "type-mismatch"
        UnknownType "unknown-type"
        SignatureMismatch "signature-mismatch"
        NoMutation "no-mutation"
        UnreadableFile "unreadable-file"
        UseCycle "use-cycle"
        ResourceInReturn "resource-in-return"
        ResourceUnderBang "resource-under-bang"
        ResourceInDeclaration "resource-in-declaration"
        NotIndexable "not-indexable"
        MissingReturn "missing-return"
        OutsideMfun "outside-mfun"
        EffectInMemo "effect-in-memo"
        NotStorable "not-storable"
        Limit "limit"
        UncaughtException "uncaught-exception"
        MemoCycle "memo-cycle"
        Unstratified "unstratified"
        TestFailed "test-failed"
        Interrupted "interrupted"
    }
    warnings {
        MissingPattern "missing-pattern"
        RedundantPattern "redundant-pattern"
        UnusedKey "unused-key"
        FreshBoxKey "fresh-box-key"
        SingleUseTable "single-use-table"
    }
}
