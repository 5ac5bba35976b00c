(* First-order term rewriting: arithmetic and sorting on Peano numerals, and expanding products. *)

datatype term = Var of string | App of string * term list
type rule = term * term
type substitution = (string * term) list

(* Reading terms such as "plus(s(X), Y)". A name that starts with a capital is a variable. *)

exception Syntax of string

fun tokenize text =
  let fun flush ([], tokens) = tokens
        | flush (letters, tokens) = implode (rev letters) :: tokens
      fun scan ([], letters, tokens) = rev (flush (letters, tokens))
        | scan (c :: cs, letters, tokens) =
            if Char.isAlphaNum c then scan (cs, c :: letters, tokens)
            else if Char.isSpace c then scan (cs, [], flush (letters, tokens))
            else scan (cs, [], str c :: flush (letters, tokens))
  in scan (explode text, [], []) end

fun parseTerm (name :: "(" :: rest) =
      let val (arguments, rest) = parseArguments rest in (App (name, arguments), rest) end
  | parseTerm (name :: rest) =
      (if Char.isUpper (String.sub (name, 0)) then Var name else App (name, []), rest)
  | parseTerm [] = raise Syntax "expected a term"
and parseArguments tokens =
  case parseTerm tokens of
    (term, "," :: rest) => let val (terms, rest) = parseArguments rest in (term :: terms, rest) end
  | (term, ")" :: rest) => ([term], rest)
  | _ => raise Syntax "expected a comma or a bracket"

fun parseRule text : rule =
  case parseTerm (tokenize text) of
    (left, "=" :: rest) => (left, #1 (parseTerm rest))
  | _ => raise Syntax "expected an equals sign"

val rules = map parseRule
  ["plus(z, Y) = Y",
   "plus(s(X), Y) = s(plus(X, Y))",
   "times(z, Y) = z",
   "times(s(X), Y) = plus(Y, times(X, Y))",
   "fact(z) = s(z)",
   "fact(s(X)) = times(s(X), fact(X))",
   "le(z, Y) = true",
   "le(s(X), z) = false",
   "le(s(X), s(Y)) = le(X, Y)",
   "sort(nil) = nil",
   "sort(cons(X, L)) = insert(X, sort(L))",
   "insert(X, nil) = cons(X, nil)",
   "insert(X, cons(Y, L)) = choose(le(X, Y), X, Y, L)",
   "choose(true, X, Y, L) = cons(X, cons(Y, L))",
   "choose(false, X, Y, L) = cons(Y, insert(X, L))",
   "mul(X, add(Y, Z)) = add(mul(X, Y), mul(X, Z))",
   "mul(add(X, Y), Z) = add(mul(X, Z), mul(Y, Z))",
   "add(X, X) = twice(X)",
   "add(add(X, Y), Z) = add(X, add(Y, Z))"]

(* Matching and rewriting *)

exception NoMatch

fun lookup (name, bindings : substitution) =
  Option.map #2 (List.find (fn (known, _) => known = name) bindings)

fun match (Var name, term, bindings) =
      (case lookup (name, bindings) of
         NONE => (name, term) :: bindings
       | SOME bound => if bound = term then bindings else raise NoMatch)
  | match (App (f, patterns), App (g, terms), bindings) =
      if f = g then ListPair.foldl match bindings (patterns, terms) else raise NoMatch
  | match (App _, Var _, _) = raise NoMatch

fun rulesFor symbol = List.filter (fn (App (f, _), _) => f = symbol | _ => false) rules

(* Innermost first: what the bindings hold is in normal form already. *)
fun normalize bindings (Var name) = getOpt (lookup (name, bindings), Var name)
  | normalize bindings (App (f, arguments)) =
      rewrite (App (f, map (normalize bindings) arguments), rulesFor f)
and rewrite (term, []) = term
  | rewrite (term, (left, right) :: others) =
      case SOME (match (left, term, [])) handle NoMatch => NONE of
        SOME bindings => normalize bindings right
      | NONE => rewrite (term, others)

(* The problems *)

fun numeral 0 = App ("z", [])
  | numeral n = App ("s", [numeral (n - 1)])

fun listOf terms = foldr (fn (term, rest) => App ("cons", [term, rest])) (App ("nil", [])) terms

fun power (term, 1) = term
  | power (term, n) = App ("mul", [term, power (term, n - 1)])

fun problems round =
  [App ("fact", [numeral (4 + round mod 3)]),
   App ("sort", [listOf (List.tabulate (20, fn i => numeral ((i * 7 + round) mod 23)))]),
   power (App ("add", [Var "A", App ("add", [Var "B", Var "C"])]), 2 + round mod 3)]

fun digest (Var name, sum) = (sum * 31 + ord (String.sub (name, 0))) mod 1000000007
  | digest (App (f, arguments), sum) = foldl digest ((sum * 31 + size f) mod 1000000007) arguments

fun run rounds =
  foldl (fn (round, sum) => foldl digest sum (map (normalize []) (problems round)))
    0 (List.tabulate (rounds, fn round => round))

(* `polyc` runs this while it compiles, when there is no size. *)
fun main () =
  case map Int.fromString (CommandLine.arguments ()) of
    [SOME n] => print (Int.toString (run n) ^ "\n")
  | _ => print "expected a size\n"

val () = main ()
