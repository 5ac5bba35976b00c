//! Each test breaks one invariant in a program that is built by hand. That sound programs are
//! accepted is shown by every other test that compiles one.

use super::*;
use crate::ir::{Atom, Constant, ConstantId, Continuation, Origin, ProcedureId, Tag};
use crate::layout::{GlobalId, MemoizedFunction, ReturnSite, ShapeId, SiteId};
use crate::primitive::Primitive;
use crate::shape::Shape;
use crate::source::Span;

const X: Variable = Variable(0);
const Y: Variable = Variable(1);
const F: Variable = Variable(2);
const G: Variable = Variable(3);
const LABEL: JoinId = JoinId(0);
const UNIT: Atom = Atom::UNIT;

/// Four variables, one join point, one global, and one memoized function with a site of width 1.
fn pools() -> Pools {
    let span = Span::default();
    let sites = vec![ReturnSite { span, key: Vec::new(), has_calls: true }];
    let function = MemoizedFunction {
        identity: None,
        name: "f".into(),
        span,
        is_tabled: false,
        result: Shape::Unknown,
        sites,
    };
    Pools {
        is_top_level: vec![false; 4],
        join_count: 1,
        global_count: 1,
        memoized: vec![Rc::new(function)],
        ..Pools::default()
    }
}

fn atom(atom: impl Into<Atom>) -> Expression {
    Expression::Atom(atom.into())
}

fn bind(variable: Variable, value: Expression) -> Statement {
    Statement::Let { variable, value }
}

fn after(statement: impl Into<Statement>, rest: impl Into<Block>) -> Block {
    let mut block = rest.into();
    block.statements.insert(0, statement.into());
    block
}

fn function(parameters: &[Variable], body: impl Into<Block>) -> Function {
    Function::new(F, &"f".into(), parameters.to_vec(), body.into())
}

fn join(body: impl Into<Block>, continuation: Expression) -> Expression {
    let continuation = Continuation { parameters: Vec::new(), body: continuation.into() };
    Expression::join(LABEL, body.into(), continuation)
}

fn jump() -> Expression {
    Expression::Jump { label: LABEL, arguments: Vec::new() }
}

fn handle(body: Expression, handler: impl Into<Block>, is_search: bool) -> Expression {
    let (body, handler) = (Box::new(body.into()), Box::new(handler.into()));
    Expression::Handle { body, exception: X, handler, is_search }
}

fn look_up(site: u16, width: usize, miss: Expression) -> Expression {
    let (key, miss) = (vec![UNIT; width], Box::new(miss.into()));
    Expression::Memo { table: X.into(), key, site: SiteId(site), miss, origin: Origin::CALLER }
}

fn with_table(rest: Expression) -> Block {
    after(bind(X, Expression::operation(Operator::MakeTable(MemoizedId(0)), vec![UNIT])), rest)
}

fn verdict(main: impl Into<Block>, bindings: Bindings) -> Verdict {
    check_program(&Program { main: main.into(), pools: pools() }, bindings)
}

#[track_caller]
fn assert_fault(verdict: Verdict, expected: &str) {
    let fault = verdict.expect_err(expected);
    assert!(fault.contains(expected), "{fault}");
}

#[track_caller]
fn rejects(main: impl Into<Block>, expected: &str) {
    assert_fault(verdict(main, Bindings::One), expected);
}

#[track_caller]
fn accepts(main: impl Into<Block>) {
    assert_eq!(verdict(main, Bindings::One), Ok(()));
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "broken after fusion: v1 is used outside its scope (in f)")]
fn a_fault_names_the_pass_and_the_function() {
    let main = after(function(&[X], atom(Y)), atom(UNIT));
    program(&Program { main, pools: pools() }, "fusion", Bindings::One);
}

#[test]
fn a_variable_is_used_only_in_its_scope() {
    let inner = after(bind(X, atom(UNIT)), atom(X));
    accepts(inner.clone());
    rejects(Expression::branch(UNIT, inner, atom(X).into()), "v0 is used outside its scope");
    rejects(after(bind(X, atom(X)), atom(UNIT)), "v0 is used outside its scope");
    rejects(after(function(&[X], atom(X)), atom(X)), "v0 is used outside its scope");
    rejects(handle(atom(X), atom(UNIT), false), "v0 is used outside its scope");
}

#[test]
fn a_name_is_bound_once_or_at_least_never_within_itself() {
    let inner = after(bind(X, atom(UNIT)), atom(X));
    let side_by_side = Expression::branch(UNIT, inner.clone(), inner.clone());
    rejects(side_by_side.clone(), "v0 is bound twice");
    assert_eq!(verdict(side_by_side, Bindings::Several), Ok(()));
    assert_fault(
        verdict(after(bind(X, atom(UNIT)), inner), Bindings::Several),
        "v0 is bound twice",
    );
    rejects(join(jump(), join(jump(), atom(UNIT))), "join0 is bound twice");
}

#[test]
fn a_jump_is_in_tail_position_within_its_join_point() {
    accepts(join(Expression::branch(UNIT, jump().into(), atom(UNIT).into()), atom(UNIT)));
    rejects(jump(), "join0 is used outside its scope");
    rejects(join(atom(UNIT), jump()), "join0 is used outside its scope");
    for body in [
        after(bind(X, jump()), atom(UNIT)),
        after(function(&[X], jump()), atom(UNIT)),
        handle(jump(), atom(UNIT), false).into(),
        handle(atom(UNIT), jump(), false).into(),
        with_table(look_up(0, 1, jump())),
        Expression::Pure { body: Box::new(jump().into()) }.into(),
    ] {
        rejects(join(body, atom(UNIT)), "a jump to join0 is not in tail position");
    }
}

#[test]
fn jumps_and_calls_give_one_argument_for_each_parameter() {
    let too_many = Expression::Jump { label: LABEL, arguments: vec![UNIT] };
    rejects(join(too_many, atom(UNIT)), "join0 takes 0 arguments, not 1");
    let with_worker = |rest: Expression| after(function(&[X, Y], atom(X)), rest);
    accepts(with_worker(Expression::call(F, vec![UNIT; 2])));
    rejects(with_worker(Expression::call(F, vec![UNIT])), "v2 takes 2 arguments, not 1");
    rejects(with_worker(atom(F)), "v2 takes 2 arguments, but is used as a value");
    let unknown = function(&[X], Expression::call(X, vec![UNIT; 2]));
    rejects(after(unknown, atom(UNIT)), "v0 takes 1 arguments, not 2");
}

#[test]
fn an_operator_has_as_many_operands_as_it_takes() {
    for (operator, count) in [
        (Operator::Primitive(Primitive::IntAdd), 1),
        (Operator::Less, 3),
        (Operator::Construct(Tag::PLAIN), 0),
        (Operator::Field { index: 0 }, 2),
        (Operator::Search(search::Step::End), 1),
    ] {
        let fault = format!("{operator} does not take {count} operands");
        rejects(Expression::operation(operator, vec![UNIT; count]), &fault);
    }
}

#[test]
fn setting_a_global_gives_no_value() {
    let set = Expression::operation(Operator::SetGlobal(GlobalId(0)), vec![UNIT]);
    accepts(after(bind(X, set.clone()), atom(UNIT)));
    rejects(after(bind(X, set.clone()), atom(X)), "v0 has no value");
    rejects(set, "a block's result gives no value");
}

#[test]
fn the_cases_of_a_switch_are_distinct_and_the_default_is_last() {
    let switch = |cases: &[Case]| {
        let arms = cases.iter().map(|&case| SwitchArm { case, body: atom(UNIT).into() });
        Expression::Switch { subject: UNIT, arms: arms.collect() }
    };
    rejects(switch(&[]), "a switch has no arms");
    rejects(switch(&[Case::Default, Case::TRUE]), "a default arm is not the last");
    rejects(switch(&[Case::TRUE, Case::TRUE]), "two arms have the same case");
}

#[test]
fn every_number_is_in_range() {
    for value in [
        atom(Atom::Constant(ConstantId(0))),
        Expression::operation(Operator::Show(ShapeId(0)), vec![UNIT]),
        Expression::operation(Operator::GetGlobal(GlobalId(1)), Vec::new()),
        Expression::operation(Operator::MakeTable(MemoizedId(1)), vec![UNIT]),
        Expression::Raise { exception: UNIT, origin: Origin(0) },
    ] {
        rejects(value, "is out of range");
    }
    rejects(after(bind(Variable(4), atom(UNIT)), atom(UNIT)), "v4 is out of range");
    rejects(atom(Atom::Small(i64::MAX)), "is not small");

    let mut pools = pools();
    let fields = vec![Atom::Constant(ConstantId(0))];
    let main = atom(pools.constant(Constant::Record { tag: Tag::PLAIN, fields })).into();
    assert_fault(check_program(&Program { main, pools }, Bindings::One), "constant0 has a field");
}

#[test]
fn a_lookup_fits_a_site_of_its_table() {
    accepts(with_table(look_up(0, 1, atom(UNIT))));
    rejects(with_table(look_up(1, 1, atom(UNIT))), "site 1 is out of range");
    rejects(with_table(look_up(0, 2, atom(UNIT))), "site 0 takes a key of 1 parts, not 2");
    rejects(after(bind(X, atom(UNIT)), look_up(0, 1, atom(UNIT))), "v0 is not a table");
    let fields = vec![X.into(), Atom::Small(0), UNIT, UNIT, UNIT];
    let tabled_call = Expression::operation(Operator::Construct(Tag(search::CALL)), fields);
    rejects(with_table(tabled_call), "site 0 takes a key of 1 parts, not 2");
}

#[test]
fn only_the_handler_of_a_search_starts_with_recover() {
    let recover = Expression::operation(Operator::Search(search::Step::Recover), Vec::new());
    let handler = after(bind(Y, recover), atom(UNIT));
    accepts(handle(atom(UNIT), handler.clone(), true));
    rejects(handle(atom(UNIT), handler.clone(), false), "`Recover` is not at the start");
    let late = after(bind(G, atom(UNIT)), handler);
    rejects(handle(atom(UNIT), late, true), "does not start with `Recover`");
}

#[test]
fn what_a_function_links_to_is_of_the_right_kind() {
    let own_copy = Function { applied_copy: Some(F), ..function(&[X], atom(X)) };
    rejects(after(own_copy, atom(UNIT)), "the applied copy v2 does not take one more argument");
    let own_table = Function { table: Some(F.into()), ..function(&[X], atom(X)) };
    rejects(after(own_table, atom(UNIT)), "v2 is not a table");
}

#[test]
fn procedures_replace_functions_at_closure_conversion() {
    let first = Atom::Procedure(ProcedureId(0));
    rejects(atom(first), "a procedure is named before closure conversion");
    let converted = |body: Block| {
        let procedure = |parameters, body| Procedure { name: "p".into(), parameters, body };
        check_procedures(
            &[procedure(vec![X, Y], atom(Y).into()), procedure(vec![X], body)],
            &pools(),
        )
    };
    assert_eq!(converted(Expression::call(first, vec![X.into(); 2]).into()), Ok(()));
    for (body, fault) in [
        (atom(Y).into(), "v1 is used outside its scope"),
        (Expression::call(first, vec![UNIT]).into(), "procedure0 takes 2 arguments, not 1"),
        (atom(Atom::Procedure(ProcedureId(2))).into(), "procedure2 is out of range"),
        (after(function(&[Y], atom(Y)), atom(UNIT)), "a function remains"),
    ] {
        assert_fault(converted(body), fault);
    }
}
