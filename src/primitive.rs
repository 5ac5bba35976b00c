//! The operations that the library is written over. Only `stdlib/` can name them, as
//! `Primitive.intAdd` and so on.

/// What an operation may do besides giving its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Behaviour {
    /// Nothing, so it can be dropped when its result is unused.
    Total,
    /// It may raise an exception, or touch state that the effect rule does not cover.
    Ordered,
    /// An effect in the sense of the effect rule.
    Effect,
}

macro_rules! primitives {
    ($($(#[$doc:meta])* $variant:ident $arity:literal $behaviour:ident $signature:literal)*) => {
        /// One that takes several operands takes them as a tuple; one that takes none is a value.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Primitive { $($(#[$doc])* $variant,)* }

        impl Primitive {
            /// The primitive that MFL source calls `name`: its variant, with a small first letter.
            pub fn named(name: &str) -> Option<Primitive> {
                const ALL: &[(&str, Primitive)] = &[$((stringify!($variant), Primitive::$variant),)*];
                let (first, rest) = name.split_at_checked(1)?;
                let matches = |variant: &str| {
                    &variant[1..] == rest && variant[..1].eq_ignore_ascii_case(first)
                };
                ALL.iter().find(|(variant, _)| matches(variant)).map(|&(_, primitive)| primitive)
            }

            pub fn arity(self) -> usize {
                match self { $(Primitive::$variant => $arity,)* }
            }

            #[inline]
            pub fn behaviour(self) -> Behaviour {
                match self { $(Primitive::$variant => Behaviour::$behaviour,)* }
            }

            /// The type, in MFL's syntax.
            pub fn signature(self) -> &'static str {
                match self { $(Primitive::$variant => $signature,)* }
            }
        }
    };
}

primitives! {
    IntAdd 2 Total "int * int -> int"
    IntSubtract 2 Total "int * int -> int"
    IntMultiply 2 Total "int * int -> int"
    /// This and the next three raise `Div`.
    IntDiv 2 Ordered "int * int -> int"
    IntMod 2 Ordered "int * int -> int"
    IntQuot 2 Ordered "int * int -> int"
    IntRem 2 Ordered "int * int -> int"
    IntAbs 1 Total "int -> int"
    IntMin 2 Total "int * int -> int"
    IntMax 2 Total "int * int -> int"
    IntAnd 2 Total "int * int -> int"
    IntOr 2 Total "int * int -> int"
    IntXor 2 Total "int * int -> int"
    IntShiftLeft 2 Total "int * word -> int"
    IntShiftRight 2 Total "int * word -> int"
    /// The exponent is not negative.
    IntPower 2 Total "int * int -> int"
    /// The number of bits in the magnitude.
    IntBits 1 Total "int -> int"
    /// Takes a radix from 2 to 16; writes `~` and capital digits.
    IntFormat 2 Total "int * int -> string"
    /// Takes a radix and one or more digits that are valid in it.
    IntParse 2 Total "int * string -> int"
    IntToReal 1 Total "int -> real"

    /// Words have 63 bits. This one keeps the low bits of the two's complement.
    WordFromInt 1 Total "int -> word"
    WordToInt 1 Total "word -> int"
    WordAdd 2 Total "word * word -> word"
    WordSubtract 2 Total "word * word -> word"
    WordMultiply 2 Total "word * word -> word"
    WordDiv 2 Ordered "word * word -> word"
    WordMod 2 Ordered "word * word -> word"
    WordAnd 2 Total "word * word -> word"
    WordOr 2 Total "word * word -> word"
    WordXor 2 Total "word * word -> word"
    WordShiftLeft 2 Total "word * word -> word"
    WordShiftRight 2 Total "word * word -> word"

    RealAdd 2 Total "real * real -> real"
    RealSubtract 2 Total "real * real -> real"
    RealMultiply 2 Total "real * real -> real"
    RealDivide 2 Total "real * real -> real"
    RealNegate 1 Total "real -> real"
    RealAbs 1 Total "real -> real"
    RealLess 2 Total "real * real -> bool"
    RealLessOrEqual 2 Total "real * real -> bool"
    RealEqual 2 Total "real * real -> bool"
    RealRem 2 Total "real * real -> real"
    RealFloor 1 Total "real -> real"
    RealCeiling 1 Total "real -> real"
    /// Ties go to the even neighbour.
    RealRound 1 Total "real -> real"
    /// Truncates; raises `Domain` on a NaN and `Overflow` on an infinity.
    RealToInt 1 Ordered "real -> int"
    /// The 64 bits of the number, as an int that is not negative.
    RealToBits 1 Total "real -> int"
    RealFromBits 1 Total "int -> real"
    /// `Real.toString`.
    RealToString 1 Total "real -> string"
    /// This many digits after the point, as Rust's `{:.n}` writes them.
    RealFixed 2 Total "int * real -> string"
    /// As Rust's `{:.ne}`; with a negative count, the shortest digits that read back the same.
    RealScientific 2 Total "int * real -> string"
    /// Reads what Rust's `f64::from_str` reads; anything else gives a NaN.
    RealParse 1 Total "string -> real"
    RealSqrt 1 Total "real -> real"
    RealSin 1 Total "real -> real"
    RealCos 1 Total "real -> real"
    RealTan 1 Total "real -> real"
    RealAsin 1 Total "real -> real"
    RealAcos 1 Total "real -> real"
    RealAtan 1 Total "real -> real"
    RealSinh 1 Total "real -> real"
    RealCosh 1 Total "real -> real"
    RealTanh 1 Total "real -> real"
    RealExp 1 Total "real -> real"
    RealLn 1 Total "real -> real"
    RealLog10 1 Total "real -> real"
    RealAtan2 2 Total "real * real -> real"
    RealPower 2 Total "real * real -> real"

    CharToInt 1 Total "char -> int"
    /// Raises `Chr`.
    CharFromInt 1 Ordered "int -> char"
    StringSize 1 Total "string -> int"
    /// This and the next raise `Subscript`.
    StringSub 2 Ordered "string * int -> char"
    /// Takes a start and a length, and always gives a new string.
    StringSlice 3 Ordered "string * int * int -> string"
    StringAppend 2 Total "string * string -> string"
    /// Puts the first string between those of the list.
    StringJoin 2 Total "string * string list -> string"
    StringImplode 1 Total "char list -> string"
    StringExplode 1 Total "string -> char list"
    /// This and the next give ~1, 0 or 1.
    StringCompare 2 Total "string * string -> int"
    /// A part is a string, a start and a length that fit it.
    StringCompareParts 2 Total "(string * int * int) * (string * int * int) -> int"
    /// How far into the part the string first occurs, or ~1.
    StringFind 2 Total "string * (string * int * int) -> int"
    /// Whether the first string occurs in the second at this index, which may be any int.
    StringOccursAt 3 Total "string * string * int -> bool"
    StringContains 2 Total "string * char -> bool"
    /// How many columns the text takes on a terminal.
    StringWidth 1 Total "string -> int"
    /// This and the next read a decimal number, with or without a sign, at an index up to the size.
    /// They give it with the index after it, which is the same index if no number is there.
    StringScanInt 2 Total "string * int -> int * int"
    StringScanReal 2 Total "string * int -> real * int"

    ListLength 1 Total "'a list -> int"
    ListReverse 1 Total "'a list -> 'a list"
    ListAppend 2 Total "'a list * 'a list -> 'a list"
    ListConcat 1 Total "'a list list -> 'a list"
    /// This and the next raise `Subscript`.
    ListTake 2 Ordered "'a list * int -> 'a list"
    ListDrop 2 Ordered "'a list * int -> 'a list"
    VectorFromList 1 Total "'a list -> 'a vector"
    VectorToList 1 Total "'a vector -> 'a list"
    VectorConcat 1 Total "'a vector list -> 'a vector"
    VectorLength 1 Total "'a vector -> int"
    /// This and the next raise `Subscript`.
    VectorSub 2 Ordered "'a vector * int -> 'a"
    /// Takes a start and a length, and always gives a new vector.
    VectorSlice 3 Ordered "'a vector * int * int -> 'a vector"

    /// These build a value in place. Each is given something new that nothing else holds, and only
    /// its result is used afterwards, so no change can be seen. They are `Ordered` so that the
    /// optimiser never shares what they make. Lengths and indices must be in range.
    StringMake 2 Ordered "int * char -> string"
    StringSet 3 Ordered "string * int * char -> string"
    /// Writes the second string into the first at an index, making the first longer if need be.
    StringWrite 3 Ordered "string * int * string -> string"
    VectorMake 2 Ordered "int * 'a -> 'a vector"
    VectorSet 3 Ordered "'a vector * int * 'a -> 'a vector"
    /// Adds an item at the end of `[]` or of an earlier result. The result is no proper list until
    /// `ListFinish` has put it in front of one.
    ListExtend 2 Ordered "'a list * 'a -> 'a list"
    ListFinish 2 Ordered "'a list * 'a list -> 'a list"

    /// A persistent array is given a function's type, since nothing compares, prints or keys on
    /// what is inside a function. This one takes over a new vector.
    ArrayFromVector 1 Ordered "'a vector -> int -> 'a"
    ArrayToVector 1 Total "(int -> 'a) -> 'a vector"
    ArrayLength 1 Total "(int -> 'a) -> int"
    /// This and the next raise `Subscript`.
    ArraySub 2 Ordered "(int -> 'a) * int -> 'a"
    ArrayUpdate 3 Ordered "(int -> 'a) * int * 'a -> int -> 'a"

    SetEmpty 0 Total "'a set"
    SetSize 1 Total "'a set -> int"
    SetContains 2 Total "''a set * ''a -> bool"
    SetInsert 2 Total "''a set * ''a -> ''a set"
    SetRemove 2 Total "''a set * ''a -> ''a set"
    /// By position in ascending order, which must be less than the size.
    SetNth 2 Ordered "'a set * int -> 'a"
    /// Takes whether the order is ascending.
    SetToList 2 Total "'a set * bool -> 'a list"
    SetFromList 1 Total "''a list -> ''a set"
    /// These do for maps what the above do for sets. A later pair replaces an earlier one.
    MapEmpty 0 Total "('k, 'v) map"
    MapSize 1 Total "('k, 'v) map -> int"
    /// Gives no value or one.
    MapFind 2 Total "(''k, 'v) map * ''k -> 'v list"
    MapInsert 3 Total "(''k, 'v) map * ''k * 'v -> (''k, 'v) map"
    MapRemove 2 Total "(''k, 'v) map * ''k -> (''k, 'v) map"
    MapNth 2 Ordered "('k, 'v) map * int -> 'k * 'v"
    MapToList 2 Total "('k, 'v) map * bool -> ('k * 'v) list"
    MapFromList 1 Total "(''k * 'v) list -> (''k, 'v) map"

    Equal 2 Total "''a * ''a -> bool"
    /// The structural order, as ~1, 0 or 1.
    Order 2 Total "''a * ''a -> int"
    ExceptionName 1 Total "exn -> string"
    /// The exception as `show` prints it.
    ExceptionMessage 1 Total "exn -> string"

    Box 1 Total "'a -> 'a box"
    Unbox 1 Total "'a box -> 'a"
    BoxShare 1 Total "'!!a -> '!!a box"

    PolicyAll 0 Total "memoPolicy"
    PolicyWhileRoom 0 Total "memoPolicy"
    PolicyStored 0 Total "storedPolicy"
    /// This and the next raise `Size`.
    PolicyLru 1 Ordered "int -> memoPolicy"
    PolicyFifo 1 Ordered "int -> memoPolicy"
    PolicyMinimum 0 Total "searchPolicy"
    PolicyMaximum 0 Total "searchPolicy"
    /// Hits, misses, entries and evictions. This and the next two raise `NotMemoized`.
    MemoStats 1 Effect "('a -> 'b) -> int * int * int * int"
    MemoClear 1 Ordered "('a -> 'b) -> unit"
    MemoDropBelow 2 Ordered "('a -> 'b) * int -> unit"

    SearchFail 0 Total "'a search"
    SearchOne 1 Total "'a -> 'a search"
    SearchEach 1 Total "'a list -> 'a search"
    SearchPlus 2 Total "'a search * 'a search -> 'a search"
    SearchBind 2 Total "'a search * ('a -> 'b search) -> 'b search"
    SearchMap 2 Total "'a search * ('a -> 'b) -> 'b search"
    /// The distinct answers, in an order that must not reach a program unsorted.
    SearchRun 1 Ordered "'!!a search -> '!!a vector"
    /// The items in ascending structural order.
    VectorSorted 1 Total "'!!a vector -> '!!a list"

    /// Streams are numbered; 0, 1 and 2 are the standard ones. All of these raise `SystemError`.
    /// A closed input is at its end, and writing to a closed output gives the message "closed".
    StreamOpenIn 1 Effect "string -> int"
    /// Takes a path and whether to append.
    StreamOpenOut 2 Effect "string * bool -> int"
    /// An input that gives these bytes.
    StreamOpenString 1 Effect "string -> int"
    StreamClose 1 Effect "int -> unit"
    StreamWrite 2 Effect "int * string -> unit"
    StreamFlush 1 Effect "int -> unit"
    /// Up to and including a line feed; empty at the end.
    StreamReadLine 1 Effect "int -> string"
    /// This many bytes, or fewer at the end; all of them for a negative count.
    StreamRead 2 Effect "int * int -> string"
    /// Up to this many bytes, and waits only for the first. On standard input, at most a line.
    StreamReadAvailable 2 Effect "int * int -> string"
    /// The byte so far past the next one, left unread, or ~1 beyond the end.
    StreamPeek 2 Effect "int * int -> int"

    Exit 1 Effect "int -> 'a"
    /// Nanoseconds since 1970.
    ClockNow 1 Effect "unit -> int"
    /// Nanoseconds of processor time.
    ClockProcessor 1 Effect "unit -> int"
    ProgramName 1 Total "unit -> string"
    ProgramArguments 1 Total "unit -> string list"
    /// Writes the text, as it is, to standard error.
    DebugWrite 1 Ordered "string -> unit"
    /// Ends the run with this message, in a way that no `handle` can hide.
    TestFail 1 Ordered "string -> 'a"

    /// These give an exception that can explain itself if nothing catches it. This one is
    /// `Subscript`, for an index and a length.
    BadIndex 2 Total "int * int -> exn"
    /// `Subscript`, for the start and the length of a slice, and the length of the whole.
    BadSlice 3 Total "int * int * int -> exn"
    /// The given exception, for a count and the bound that it lies below or above.
    BadCount 3 Total "exn * int * int -> exn"

    /// `--suggest` adds these to a program. `runtime/repeats/` explains them.
    CountStep 1 Ordered "unit -> unit"
    CountInstance 1 Ordered "unit -> int"
    CountCall 3 Ordered "int * int * 'a -> int"
    CountEnd 2 Ordered "int * bool -> unit"
}
