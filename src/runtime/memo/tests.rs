//! The life of a table, and the message of a cycle.

use crate::engine::testing::run;

#[test]
fn a_table_dies_with_its_function_even_if_a_result_holds_that() {
    let program = "
        datatype t = Holds of !int -> t
        fun solve n =
          let mfun f !k = return (if k > 0 then ignore (f !(k - 1)) else (); Holds f) in f !n end
        val () = List.app (fn _ => ignore (solve 500)) (List.tabulate (300, fn i => i))";
    let tables = &run(program).1.functions[0];
    assert_eq!((tables.tables, tables.misses), (300, 300 * 501));
    assert!(tables.entries < 60 * 501, "{} entries are left", tables.entries);
}

#[test]
fn a_dead_register_keeps_no_table_alive() {
    let program = "
        fun nest 0 = 0
          | nest depth =
              let mfun f !k = return (if k = 0 then 0 else 1 + f !(k - 1)) in f !1000 + nest (depth - 1) end
        val _ = nest 300";
    let tables = &run(program).1.functions[0];
    assert!(tables.entries < 60 * 1001, "{} entries are left", tables.entries);
}

#[test]
fn a_cycle_shows_a_polymorphic_key() {
    let program =
        crate::Source::text("test.mfl", "mfun spin !x : int = return spin !x val _ = spin !7");
    let error = crate::Engine::default().load(&program).unwrap_err();
    assert_eq!(error.diagnostics()[0].message, "spin (x = 7) needs its own result");
}
