//! What numbering costs, in objects read, and what it keeps.

use super::coordinate::known;
use crate::runtime::heap::Heap;
use crate::{Engine, Options, Source};

fn engine_after(program: &str, options: Options) -> Engine {
    let mut engine = Engine::new(options.capture_output());
    engine.load(&Source::text("test.mfl", program)).unwrap_or_else(|error| panic!("{error}"));
    engine
}

fn objects_read(program: &str) -> u64 {
    engine_after(program, Options::default()).runtime().numbering.objects_read
}

const REPEAT: &str = "fun repeat 0 _ = () | repeat n f = (ignore (f n); repeat (n - 1) f)";

#[test]
fn a_list_that_is_keyed_tail_by_tail_is_read_once() {
    let program = "
        mfun total !!items = return case items of [] => 0 | x :: rest => x + total !!rest
        val _ = map (fn _ => total !!(List.tabulate (50000, fn i => i mod 2))) [1, 2]";
    assert_eq!(objects_read(program), 100_000);
}

#[test]
fn each_copy_of_a_string_is_read_once() {
    let program = format!(
        r#"{REPEAT} mfun letter (!s, !i) = return String.sub (s, i)
           fun ask text = repeat 1000 (fn n => letter (!text, !(n mod 10)))
           val () = repeat 2 (fn _ => ask (CharVector.tabulate (5000, fn _ => #"a")))"#
    );
    assert_eq!(objects_read(&program), 2);
}

#[test]
fn sharing_reads_only_the_new_parts() {
    let program = "val _ = foldl (fn (i, items) => unbox (Box.share (i :: items))) [] (List.tabulate (3000, fn i => i))";
    assert_eq!(objects_read(program), 3000);
}

#[test]
fn answers_are_read_once_and_through_their_boxes() {
    let program = "
        datatype plan = Rest | Move of plan box * plan box
        fun plan 0 = Rest | plan n = let val half = box (plan (n - 1)) in Move (half, half) end
        val plans = List.tabulate (20, fn _ => plan 100)
        val () = if Search.count (Search.each (plans @ plans)) = 1 then () else raise Match";
    // Each `Move` is read as a key and then for its contents, and each box for its contents.
    assert_eq!(objects_read(program), 20 * 300);
}

#[test]
fn collections_do_not_make_boxes_be_read_through_again() {
    const STEPS: u64 = 20_000;
    for make_box in ["Box.share", "box"] {
        let program = format!(
            "datatype nest = Empty | Nest of nest box Set.set
             val _ = Range.foldl (fn (_, inner) => {make_box} (Nest (Set.singleton inner)))
                       (box Empty) (0, {STEPS})"
        );
        // Each step makes three objects, which are read as a key and then for their contents.
        assert!((STEPS..7 * STEPS).contains(&objects_read(&program)), "{make_box}");
    }
}

#[test]
fn a_record_of_ints_needs_no_number() {
    let program = format!(
        "{REPEAT} datatype cell = Cell of {{row : int, column : int}}
         mfun f (!!at, !!(pair : bool * real)) = return case at of Cell {{row, ...}} => row
         val () = repeat 100 (fn n => f (!!(Cell {{row = n, column = n}}), !!(true, real n)))"
    );
    assert_eq!(objects_read(&program), 0);
}

#[test]
fn having_been_a_key_keeps_nothing_alive() {
    let uses = [
        "mfun [Memo.lru 2] f !!items = return length items fun take items = f !!items",
        "fun take items = let mfun f !!all = return length all in f !!items end",
        "fun take items = if null (unbox (Box.share items)) then raise Empty else ()",
        "fun take items = Search.count (Search.each [items, 0 :: items])",
    ];
    for declaration in uses {
        let program = format!(
            "{REPEAT} {declaration}
             val () = repeat 100 (fn n => take (List.tabulate (10000, fn i => n + i * n)))"
        );
        let engine = engine_after(&program, Options::default().max_memory(8 << 20));
        assert!(engine.runtime().numbering.objects_read >= 1_000_000, "{declaration}");
    }
}

#[test]
fn an_entry_is_found_again_after_its_key_has_died() {
    let program = format!(
        r#"{REPEAT} fun key n = (List.tabulate (n, real), Int.toString n, Box.share [n])
           mfun f !!key = return () and g (!a, !b, !c, !d, !e, !!f, !!g, !h) = return ()
           fun ask n = (f !![key n]; g (!n, !n, !n, !n, !n, !!(key n), !!(key 1), !n))
           val () = (repeat 30 ask; repeat 30 (fn n => Box.share (key (n + 30))); repeat 30 ask)"#
    );
    let mut options = Options::default();
    options.stress_collector = true;
    for function in engine_after(&program, options).statistics().functions {
        assert_eq!((function.hits, function.misses), (30, 30), "{}", function.name);
    }
}

#[test]
fn reals_of_ordinary_size_are_their_own_coordinates() {
    let mut heap = Heap::default();
    let ordinary = [1.0, -1.0, 1.0 + f64::EPSILON, 0.1, 1e-76, -1e-76, 2e77, -2e77];
    let mut coordinates = ordinary.map(|real| known(heap.real(real)).unwrap()).to_vec();
    assert!(coordinates.iter().all(|coordinate| coordinate < crate::layout::SMALL_INTS.start()));
    coordinates.sort_unstable();
    coordinates.dedup();
    assert_eq!(coordinates.len(), ordinary.len());
    for real in [0.0, -0.0, 1e-78, 1e78, f64::NAN, f64::NEG_INFINITY] {
        assert_eq!(known(heap.real(real)), None);
    }
}
