//! Keys and results of every kind, and their sharing.

use super::{database, run};
use crate::support::{Folder, complete, mfl};

#[test]
fn a_result_comes_back_with_its_sharing_and_its_boxes() {
    let folder = Folder::with_program(
        "datatype tree = Leaf | Node of tree * tree
         fun grow 0 = Leaf | grow n = let val half = grow (n - 1) in Node (half, half) end
         fun depth Leaf = 0 | depth (Node (_, right)) = 1 + depth right
         mfun [Memo.stored] tall !n = return grow n
         mfun [Memo.stored] boxes !(n : int) = return let val one = box n in [one, one, box n, Box.share n] end
         mfun seen !(b : int box) = return unbox b
         val _ = map (fn b => seen !b) (Box.share 7 :: boxes !7)
         val () = print (show (depth (tall !200), #hits (Memo.stats seen), #misses (Memo.stats seen)))",
    );
    let [cold, warm] = [(); 2].map(|()| run(&folder, &[]));
    assert_eq!((&*cold.output, &*warm.output, warm.loaded), ("(200, 2, 3)", "(200, 2, 3)", 2));
}

#[test]
fn results_that_share_their_tails_take_linear_room_and_any_depth() {
    let folder = Folder::with_program(
        "mfun [Memo.stored] best !0 = return (0, [])
            | best !n = return let val (cost, path) = best !(n - 1) in (cost + n, n :: path) end
         mfun [Memo.stored] total !![] = return 0 | total !!(x :: rest) = return x + total !!rest
         val () = print (show (map (fn n => total !!(#2 (best !n))) [100000, 50000]))",
    );
    let [cold, warm] = [(); 2].map(|()| run(&folder, &[]));
    assert_eq!((cold.saved, &*cold.output), (200_002, "[5000050000, 1250025000]"));
    assert_eq!((warm.loaded, warm.misses, warm.output), (4, 0, cold.output));
    assert!(database(&folder).metadata().unwrap().len() < 200_000 * 64);
}

#[test]
fn loaded_results_survive_collections_in_both_tiers() {
    let folder = Folder::with_program(
        r#"mfun [Memo.stored] names !0 = return [] | names !n = return (box (Int.toString n), real n) :: names !(n - 1)
           mfun [Memo.stored] half !n = return real n / 2.0
           fun weigh n = foldl (fn ((name, x), sum) => sum + real (size (unbox name)) * x) (half !n) (names !n)
           val () = print (show (map weigh (List.tabulate (40, fn i => i * 7 mod 40))))"#,
    );
    let expected = run(&folder, &["--no-memo"]).output;
    for native in ["--native=always", "--native=never", "--native=always"] {
        let mut command = mfl(folder.path(), &[native, "main.mfl"]);
        assert_eq!(complete(command.env("MFL_GC_STRESS", "1"), b"").success(), expected);
    }
    assert_eq!(run(&folder, &[]).misses, 0);
}

#[test]
fn a_table_that_is_cleared_or_made_again_finds_the_store() {
    let folder = Folder::with_program(
        "fun outer n = let mfun [Memo.stored] f !i = return i + 1 in f !n + f !0 end
         mfun [Memo.stored] g !n = return [box (n + 0)]
         val _ = (outer 1, outer 1, g !1, Memo.clear g, g !1, Memo.dropBelow (g, 5), g !1)",
    );
    let first = run(&folder, &[]);
    assert_eq!((first.misses, first.loaded, first.saved), (3, 4, 3));
}

#[test]
fn dropping_old_entries_does_not_save_their_shared_tails_over_and_over() {
    let folder = Folder::with_program(
        "mfun [Memo.stored] f !n = return if n = 0 then [] else n :: f !(n - 1)
         val () = app (fn i => (Memo.dropBelow (f, i - 1); ignore (f !i))) (List.tabulate (1000, fn i => i))",
    );
    assert_eq!(run(&folder, &[]).saved, 1000);
    assert!(database(&folder).metadata().unwrap().len() < 1000 * 200);
}

#[test]
fn what_the_memory_limit_has_no_room_to_save_costs_one_warning_and_no_disk() {
    for program in [
        "val c = List.tabulate (40000, fn i => i) mfun [Memo.stored] f !n = return List.nth (c, n)
         val () = print (show (f !0 + length (rev c)))",
        "mfun [Memo.stored] f !n = return List.tabulate (n, fn i => i) val () = print (show (length (f !40000)))",
    ] {
        let folder = Folder::with_program(program);
        let limited = run(&folder, &["--max-memory=4M"]);
        assert_eq!((&*limited.output, limited.warnings.len(), limited.saved), ("40000", 1, 0));
        assert!(folder.run(&["cache"]).success().starts_with("no stored tables"));
    }
}

#[test]
fn an_exception_is_not_stored_and_a_cycle_is_still_found() {
    let folder = Folder::with_program(
        "mfun [Memo.stored] f !n = return 6 div n
         val () = print (show (f !2, f !0 handle Div => 0))
         mfun [Memo.stored] loop !n : int = return loop !((n + 1) mod 3) val _ = loop !0",
    );
    for (saved, loaded) in [(1, 0), (0, 1)] {
        let outcome = folder.run(&["--stats=json", "main.mfl"]);
        assert!(outcome.errors.contains("memo-cycle"), "{outcome:?}");
        let run = super::Run::of(outcome);
        assert_eq!((&*run.output, run.saved, run.loaded), ("(3, 0)", saved, loaded));
    }
}
