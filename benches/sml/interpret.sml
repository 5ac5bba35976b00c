(* A lexer, a parser and an interpreter for a small functional language with exceptions. *)

datatype token = NUMBER of int | TEXT of string | WORD of string

datatype expression =
    Number of int
  | Text of string
  | Name of string
  | Binary of string * expression * expression
  | If of expression * expression * expression
  | Lambda of string * expression
  | Apply of expression * expression
  | Let of string * expression * expression
  | Recursive of string * string * expression * expression
  | Throw of expression
  | Try of expression * string * expression

exception Error of string

(* Reading *)

fun span wanted (c :: cs) =
      if wanted c then let val (taken, rest) = span wanted cs in (c :: taken, rest) end
      else ([], c :: cs)
  | span _ [] = ([], [])

fun lex [] = []
  | lex (#"'" :: cs) =
      let val (text, rest) = span (fn c => c <> #"'") cs in TEXT (implode text) :: lex (tl rest) end
  | lex (all as c :: cs) =
      let fun token (wanted, make) =
            let val (taken, rest) = span wanted all in make (implode taken) :: lex rest end
      in
        if Char.isSpace c then lex cs
        else if Char.isDigit c then token (Char.isDigit, NUMBER o valOf o Int.fromString)
        else if Char.isAlpha c then token (Char.isAlpha, WORD)
        else WORD (str c) :: lex cs
      end

fun member items item = List.exists (fn other => other = item) items
val levels = [["<", "="], [":"], ["+", "-", "^"], ["*", "/", "%"]]
val endsOperand = member (["in", "then", "else", "catch", ")"] @ List.concat levels)

fun expression (WORD "let" :: WORD name :: WORD "=" :: rest) =
      let val (bound, rest) = until "in" rest
          val (body, rest) = expression rest
      in (Let (name, bound, body), rest) end
  | expression (WORD "rec" :: WORD name :: WORD parameter :: WORD "=" :: rest) =
      let val (bound, rest) = until "in" rest
          val (body, rest) = expression rest
      in (Recursive (name, parameter, bound, body), rest) end
  | expression (WORD "if" :: rest) =
      let val (test, rest) = until "then" rest
          val (yes, rest) = until "else" rest
          val (no, rest) = expression rest
      in (If (test, yes, no), rest) end
  | expression (WORD "fn" :: WORD name :: WORD "." :: rest) =
      let val (body, rest) = expression rest in (Lambda (name, body), rest) end
  | expression (WORD "throw" :: rest) =
      let val (thrown, rest) = expression rest in (Throw thrown, rest) end
  | expression (WORD "try" :: rest) =
      (case until "catch" rest of
         (body, WORD name :: WORD "." :: rest) =>
           let val (handler, rest) = expression rest in (Try (body, name, handler), rest) end
       | _ => raise Error "expected a handler")
  | expression tokens = binary levels tokens
and until word tokens =
  case expression tokens of
    (found, next :: rest) => if next = WORD word then (found, rest) else raise Error word
  | _ => raise Error word
and binary [] tokens = application (atom tokens)
  | binary (operators :: tighter) tokens =
      let fun more (left, tokens as WORD word :: rest) =
                if member operators word then
                  let val (right, rest) = binary tighter rest
                  in more (Binary (word, left, right), rest) end
                else (left, tokens)
            | more finished = finished
      in more (binary tighter tokens) end
and application (function, []) = (function, [])
  | application (function, tokens as next :: _) =
      if (case next of WORD word => endsOperand word | _ => false) then (function, tokens)
      else let val (argument, rest) = atom tokens in application (Apply (function, argument), rest) end
and atom (NUMBER n :: rest) = (Number n, rest)
  | atom (TEXT text :: rest) = (Text text, rest)
  | atom (WORD "(" :: rest) = until ")" rest
  | atom (WORD name :: rest) = (Name name, rest)
  | atom [] = raise Error "the program ends too soon"

(* Running *)

datatype value =
    Int of int
  | Bool of bool
  | String of string
  | Pair of value * value
  | Closure of {self : string option, parameter : string, body : expression, scope : environment}
  | Builtin of value -> value
withtype environment = (string * value) list

exception Thrown of value

fun lookup name [] = raise Error ("unbound: " ^ name)
  | lookup name ((known, value) :: rest) = if name = known then value else lookup name rest

fun operate ("+", Int a, Int b) = Int (a + b)
  | operate ("-", Int a, Int b) = Int (a - b)
  | operate ("*", Int a, Int b) = Int (a * b)
  | operate ("/", Int a, Int b) = (Int (a div b) handle Div => raise Thrown (String "zero"))
  | operate ("%", Int a, Int b) = Int (a mod b)
  | operate ("<", Int a, Int b) = Bool (a < b)
  | operate ("=", Int a, Int b) = Bool (a = b)
  | operate ("^", String a, String b) = String (a ^ b)
  | operate (":", a, b) = Pair (a, b)
  | operate (operator, _, _) = raise Error ("wrong operands for " ^ operator)

fun eval scope term =
  case term of
    Number n => Int n
  | Text text => String text
  | Name name => lookup name scope
  | Binary (operator, left, right) => operate (operator, eval scope left, eval scope right)
  | If (test, yes, no) =>
      (case eval scope test of
         Bool holds => eval scope (if holds then yes else no)
       | _ => raise Error "expected a truth value")
  | Lambda (parameter, body) =>
      Closure {self = NONE, parameter = parameter, body = body, scope = scope}
  | Apply (function, argument) => apply (eval scope function, eval scope argument)
  | Let (name, bound, body) => eval ((name, eval scope bound) :: scope) body
  | Recursive (name, parameter, bound, body) =>
      let val closure = Closure {self = SOME name, parameter = parameter, body = bound, scope = scope}
      in eval ((name, closure) :: scope) body end
  | Throw thrown => raise Thrown (eval scope thrown)
  | Try (body, name, handler) =>
      (eval scope body handle Thrown value => eval ((name, value) :: scope) handler)
and apply (function as Closure {self, parameter, body, scope}, argument) =
      let val scope = case self of SOME name => (name, function) :: scope | NONE => scope
      in eval ((parameter, argument) :: scope) body end
  | apply (Builtin function, argument) = function argument
  | apply _ = raise Error "expected a function"

val builtins =
  [("head", Builtin (fn Pair (a, _) => a | other => raise Thrown other)),
   ("tail", Builtin (fn Pair (_, b) => b | other => raise Thrown other)),
   ("isPair", Builtin (fn Pair _ => Bool true | _ => Bool false)),
   ("digits", Builtin (fn Int n => String (Int.toString n) | other => raise Thrown other)),
   ("size", Builtin (fn String text => Int (size text) | other => raise Thrown other))]

val source =
  "rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in \
  \rec upto a = fn b . if b < a then 0 else a : upto (a + 1) b in \
  \rec fold f = fn sum . fn items . \
  \  if isPair items then fold f (f sum (head items)) (tail items) else sum in \
  \let share = fn n . try 1000 / (n % 5) catch problem . size problem in \
  \let firstOver = fn least . fn items . \
  \  try fold (fn sum . fn n . if least < sum then throw n else sum + n) 0 items catch n . n in \
  \let round = fn sum . fn r . \
  \  let items = upto r (r + 60) in \
  \  let text = fold (fn text . fn n . text ^ ',' ^ digits n) '' items in \
  \  let shares = fold (fn sum . fn n . sum + share n) 0 items in \
  \  (sum * 31 + fib (8 + r % 5) + size text + shares + firstOver (r * 40) items) % 1000000007 in \
  \fold round 0 (upto 1 rounds)"

fun run rounds =
  case eval (("rounds", Int rounds) :: builtins) (#1 (expression (lex (explode source)))) of
    Int answer => answer
  | _ => raise Error "expected a number"

(* `polyc` runs this while it compiles, when there is no size. *)
fun main () =
  case map Int.fromString (CommandLine.arguments ()) of
    [SOME n] => print (Int.toString (run n) ^ "\n")
  | _ => print "expected a size\n"

val () = main ()
