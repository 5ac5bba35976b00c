(* The game of life on an unbounded board. A generation is a sorted list of its living cells. *)

signature ORDERED = sig
  type t
  val compare : t * t -> order
end

functor MergeSort (Item : ORDERED) = struct
  fun merge ([], ys) = ys
    | merge (xs, []) = xs
    | merge (x :: xs, y :: ys) =
        if Item.compare (x, y) = GREATER then y :: merge (x :: xs, ys) else x :: merge (xs, y :: ys)

  fun mergePairs (a :: b :: rest) = merge (a, b) :: mergePairs rest
    | mergePairs short = short

  fun mergeAll [] = []
    | mergeAll [sorted] = sorted
    | mergeAll several = mergeAll (mergePairs several)

  fun sort items = mergeAll (map (fn item => [item]) items)
end

structure Cell = struct
  type t = int * int

  fun compare ((x1, y1), (x2, y2)) =
    case Int.compare (x1, x2) of EQUAL => Int.compare (y1, y2) | unequal => unequal

  fun neighbours (x, y) =
    [(x - 1, y - 1), (x - 1, y), (x - 1, y + 1), (x, y - 1),
     (x, y + 1), (x + 1, y - 1), (x + 1, y), (x + 1, y + 1)]
end

structure Cells = MergeSort (Cell)

structure Generation :> sig
  type t
  val fromCells : Cell.t list -> t
  val cells : t -> Cell.t list
  val next : t -> t
end = struct
  type t = Cell.t list

  (* Each distinct item of a sorted list, with the number of times that it occurs. *)
  fun runs [] = []
    | runs (first :: rest) =
        let fun count (item, n, []) = [(item, n)]
              | count (item, n, x :: xs) =
                  if x = item then count (item, n + 1, xs) else (item, n) :: count (x, 1, xs)
        in count (first, 1, rest) end

  fun fromCells cells = map #1 (runs (Cells.sort cells))
  fun cells generation = generation

  fun member cell = List.exists (fn other => other = cell)

  fun next living =
    let val crowding = runs (Cells.sort (List.concat (map Cell.neighbours living)))
        fun lives (_, 3) = true
          | lives (cell, 2) = member cell living
          | lives _ = false
    in map #1 (List.filter lives crowding) end
end

(* Patterns *)

fun indexed items = ListPair.zip (List.tabulate (length items, fn i => i), items)

fun picture rows =
  let fun cellsOf (y, row) =
        List.mapPartial (fn (x, #"O") => SOME (x, y) | _ => NONE) (indexed (explode row))
  in List.concat (map cellsOf (indexed rows)) end

infix 6 at
fun cells at (dx, dy) = map (fn (x, y) => (x + dx, y + dy)) cells
val rotate = map (fn (x : int, y : int) => (y, ~x))

val glider = picture [".O.", "..O", "OOO"]
val pentomino = picture [".OO", "OO.", ".O."]
val acorn = picture [".O.....", "...O...", "OO..OOO"]
val gun = picture
  ["........................O...........",
   "......................O.O...........",
   "............OO......OO............OO",
   "...........O...O....OO............OO",
   "OO........O.....O...OO..............",
   "OO........O...O.OO....O.O...........",
   "..........O.....O.......O...........",
   "...........O...O....................",
   "............OO......................"]

val start =
  Generation.fromCells
    (gun @ pentomino at (~60, 40) @ rotate acorn at (90, ~70) @ (rotate o rotate) glider at (~9, ~9))

fun repeat 0 _ x = x
  | repeat n f x = repeat (n - 1) f (f x)

fun run generations =
  foldl (fn ((x, y), sum) => (sum * 31 + x * 1009 + y) mod 1000000007)
    0 (Generation.cells (repeat generations Generation.next start))

(* `polyc` runs this while it compiles, when there is no size. *)
fun main () =
  case map Int.fromString (CommandLine.arguments ()) of
    [SOME n] => print (Int.toString (run n) ^ "\n")
  | _ => print "expected a size\n"

val () = main ()
