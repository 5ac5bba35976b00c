//! Each part of the language stays in native code, and compiles for other processors too.

use super::{agree, options, run, tier};
use crate::promise_tests::harness::files;
use crate::vm::Pace;
use crate::vm::native::compiler;
use crate::{Engine, Source};

const PASSES: u64 = 30_000;

/// Each declares `step`, from the number of a pass and the total so far to the next total.
const STEPS: &[&str] = &[
    "fun step (i, sum) = (sum * 31 + i div 3 - Int.max (i, 7) + Int.rem (i, 5)) mod 1000003",
    "fun step (i, sum) = sum + (i - 15000) div 7 + (i - 15000) mod (i + 1)",
    "fun step (i, sum) = (sum + i * 4611686018427387) mod 100000000000000000000000",
    "fun step (i, sum) = Word.toInt (Word.>> (Word.xorb (Word.fromInt sum * 0w31, Word.fromInt i), 0w20))",
    "fun step (i, sum) = sum + floor (Math.sqrt (real i * 1.5) + Math.sin (real sum))",
    "val fs = vector [fn x => x + 1, fn x => x * 2 mod 101]
     fun twice f x = f (f x)
     fun step (i, sum) = hd [twice] (fn x => Vector.sub (fs, i mod 2) x + i) sum",
    "datatype t = A | B of int | C of t * t | D of real | E of string | F
     val items = vector [A, B 2, C (B 1, F), D 0.5, E \"e\", F]
     fun size A = 1 | size (B n) = n | size (C (l, r)) = size l + size r | size (D _) = 3 | size (E _) = 4 | size F = 5
     fun step (i, sum) = sum + size (Vector.sub (items, i mod 6))",
    "fun step (i, sum) = foldl op+ sum (List.filter (fn x => x mod 2 = 0) (map (fn x => x + i) [1, 2, 3]))",
    "val words = vector [\"\", \"a\", \"abcdefgh\", \"abcdefghi\", \"abcdefghj\"]
     fun step (i, sum) =
       let val (a, b) = (Vector.sub (words, i mod 5) ^ \"\", Vector.sub (words, i div 5 mod 5))
       in sum + (if a = b then 1 else 0) + (if String.isPrefix a b then 10 else 0) + ord (String.sub (a ^ \"z\", 0)) end",
    "val pairs = vector [(1, [2]), (1, [3]), (2, [2])]
     fun step (i, sum) = if (i mod 3, [2]) = Vector.sub (pairs, i div 3 mod 3) then sum + 1 else sum",
    "exception Found of int
     fun find 0 n = raise Found n | find depth n = 1 + find (depth - 1) n
     fun step (i, sum) = find (i mod 3) i handle Found n => sum + n",
    "fun even 0 = true | even n = odd (n - 1) and odd 0 = false | odd n = even (n - 1)
     fun step (i, sum) = if even (i mod 9) then sum + 1 else sum",
    "val base = PersistentArray.array (50, [0])
     fun step (i, sum) = sum + length (PersistentArray.sub (base, i mod 50))",
    "tfun near !n = return Search.plus (Search.one n) (Search.map (fn m => (m + 1) mod 4) (near !n))
     fun step (i, sum) = sum + Search.count (Search.map (fn m => m * i) (near !(i mod 4)))",
    "mfun f !n = return if n = 0 then 1 else (f !(n - 1) + n) mod 1000
     fun step (i, sum) = sum + f !i",
    "mfun f !n = return n * n * n fun step (i, sum) = sum + f !(i div 2)",
    "mfun f (!x, !y) = return x - y fun step (i, sum) = sum + f (!(i mod 170), !(i div 300))",
    "mfun f (!x, !y) = return x - y fun step (i, sum) = sum + f (!(i mod 97 * 1000003), !(i mod 89 * 7919))",
    "mfun f (!x, !y) = return x + y fun step (i, sum) = sum + f (!(i div 40 * 50), !(i div 40 * 50 + i mod 40))",
    "mfun f !n = return real n / 3.0 fun step (i, sum) = sum + floor (f !(i div 2) + f !(i mod 50 * 99991))",
    "mfun f !!items = return rev items fun step (i, sum) = sum + hd (f !![i mod 50, i mod 7])",
    "mfun f (!s, !r) = return size s + floor r fun step (i, sum) = sum + f (!(show (i mod 99)), !(real (i mod 3)))",
    "val boxes = Vector.tabulate (40, box)
     mfun cons (!n, !rest) = return box (n + unbox rest)
     fun step (i, sum) = sum + unbox (cons (!(i mod 3), !(cons (!(i * i mod 1009), !(Vector.sub (boxes, i mod 40))))))",
    "mfun [Memo.lru 9] f !n = return n + 1 fun step (i, sum) = sum + f !(i * i mod 23)",
    "mfun f !n = return real n
     fun step (i, sum) = (if i = 9000 then Memo.dropBelow (f, 20) else (); sum + floor (f !(i mod 50)))",
];

fn program(step: &str) -> String {
    format!(
        "{step}
         fun repeat (i, sum) = if i = {PASSES} then sum else repeat (i + 1, step (i, sum))
         val () = print (show (repeat (0, 0)))"
    )
}

fn assert_compiles_for_aarch64(engine: &Engine) {
    let isa = compiler::configure(
        cranelift_codegen::isa::lookup_by_name("aarch64-unknown-linux-gnu").unwrap(),
    );
    let programs = &engine.machine().programs;
    let listing =
        compiler::listing(&*isa.unwrap(), tier(engine), programs, engine.runtime()).unwrap();
    assert!(listing.contains("stp fp, lr"), "{listing}");
}

#[test]
fn every_part_of_the_language_stays_native() {
    for step in STEPS {
        let (visible, engine) = agree(&program(step));
        assert_eq!(visible.failure, None);
        let (compilations, exits) = (tier(&engine).compilations.get(), tier(&engine).exits.get());
        assert!(compilations > 0 && exits < PASSES / 20, "{exits} exits from\n{step}");
        // By now the feedback has asked for the less usual code too.
        assert_compiles_for_aarch64(&engine);
    }
}

#[test]
fn native_frames_survive_a_collection_at_every_few_words() {
    for step in STEPS {
        let program = program(step).replace(&PASSES.to_string(), "300");
        let mut stressed = options(Some(Pace::after(3)));
        stressed.stress_collector = true;
        assert_eq!(run(&program, stressed).0, run(&program, options(None)).0, "{step}");
    }
}

#[test]
fn the_test_programs_compile_for_aarch64() {
    let mut compiled = 0;
    for (path, _) in files("tests/programs", "mfl") {
        let mut engine = Engine::new(options(Some(Pace::USUAL)));
        let source = Source::file(&path).unwrap();
        if engine
            .check(&source)
            .and_then(|program| program.listing(crate::engine::Stage::Bytecode))
            .is_ok()
        {
            assert_compiles_for_aarch64(&engine);
            compiled += 1;
        }
    }
    assert!(compiled > 80, "only {compiled}");
}

#[test]
fn only_what_is_hot_is_compiled_and_that_in_the_middle_of_its_loop() {
    let compilations = |passes: u32| {
        let program = format!(
            "fun count (0, n) = n | count (k, n) = count (k - 1, n + 2) val _ = count ({passes}, 0)"
        );
        tier(&run(&program, options(Some(Pace::USUAL))).1).compilations.get()
    };
    assert_eq!([Pace::USUAL.calls / 2, Pace::USUAL.calls * 2].map(compilations), [0, 1]);
}

#[test]
fn reals_and_tuples_that_go_no_further_take_no_heap() {
    let allocated = |passes: u32| {
        let program = format!(
            "mfun half !n = return real n / 2.0
             val mix = Vector.sub (vector [fn (a, b) => a * 0.5 + b], length (CommandLine.arguments ()))
             fun sum (0, total) = total | sum (k, total) = sum (k - 1, mix (total, half !(k mod 20)))
             val _ = sum ({passes}, 0.0)"
        );
        run(&program, options(Some(Pace::after(100)))).1.statistics().allocated_bytes
    };
    assert_eq!(allocated(1000), allocated(100_000));
}
