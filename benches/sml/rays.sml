(* A ray tracer with spheres, a chequered floor, shadows and reflections. It sums a square image. *)

structure Vec = struct
  type t = {x : real, y : real, z : real}

  fun make (x, y, z) : t = {x = x, y = y, z = z}
  val zero = make (0.0, 0.0, 0.0)
  fun add (a : t, b : t) = make (#x a + #x b, #y a + #y b, #z a + #z b)
  fun sub (a : t, b : t) = make (#x a - #x b, #y a - #y b, #z a - #z b)
  fun mul (a : t, b : t) = make (#x a * #x b, #y a * #y b, #z a * #z b)
  fun scale k ({x, y, z} : t) = make (k * x, k * y, k * z)
  fun dot (a : t, b : t) = #x a * #x b + #y a * #y b + #z a * #z b
  fun length v = Math.sqrt (dot (v, v))
  fun normalize v = scale (1.0 / length v) v
end

type ray = {origin : Vec.t, direction : Vec.t}
type material = {colour : Vec.t -> Vec.t, shine : real, mirror : real}
type light = {position : Vec.t, colour : Vec.t}

datatype shape =
    Sphere of {centre : Vec.t, radius : real}
  | Plane of {normal : Vec.t, offset : real}

val epsilon = 1.0e~6

fun along ({origin, direction} : ray, distance) = Vec.add (origin, Vec.scale distance direction)

fun intersect ({origin, direction} : ray) (Sphere {centre, radius}) =
      let val toCentre = Vec.sub (centre, origin)
          val middle = Vec.dot (toCentre, direction)
          val square = radius * radius - Vec.dot (toCentre, toCentre) + middle * middle
      in
        if square < 0.0 then NONE
        else
          let val distance = middle - Math.sqrt square
          in if distance > epsilon then SOME distance else NONE end
      end
  | intersect {origin, direction} (Plane {normal, offset}) =
      let val slope = Vec.dot (normal, direction)
      in if slope > ~epsilon then NONE else SOME ((offset - Vec.dot (normal, origin)) / slope) end

fun normalAt (Sphere {centre, ...}, point) = Vec.normalize (Vec.sub (point, centre))
  | normalAt (Plane {normal, ...}, _) = normal

(* The scene *)

fun chequered ({x, z, ...} : Vec.t) =
  if (floor x + floor z) mod 2 = 0 then Vec.make (0.9, 0.9, 0.9) else Vec.make (0.1, 0.1, 0.2)

fun ball (x, z, radius, colour) : shape * material =
  (Sphere {centre = Vec.make (x, radius, z), radius = radius},
   {colour = fn _ => colour, shine = 0.6, mirror = 0.4})

val red = Vec.make (0.9, 0.2, 0.2)
val green = Vec.make (0.2, 0.8, 0.3)
val blue = Vec.make (0.2, 0.3, 0.9)

val objects =
  (Plane {normal = Vec.make (0.0, 1.0, 0.0), offset = 0.0},
   {colour = chequered, shine = 0.1, mirror = 0.2})
  :: map ball
       [(~2.25, 0.0, 0.4, red), (~0.75, 0.0, 0.5, green), (0.75, 0.0, 0.6, blue),
        (2.25, 0.0, 0.4, red), (~2.25, 1.6, 0.5, green), (~0.75, 1.6, 0.6, blue),
        (0.75, 1.6, 0.4, red), (2.25, 1.6, 0.5, green), (~2.25, 3.2, 0.6, blue),
        (~0.75, 3.2, 0.4, red), (0.75, 3.2, 0.5, green), (2.25, 3.2, 0.6, blue)]

val lights : light list =
  [{position = Vec.make (~4.0, 6.0, ~3.0), colour = Vec.make (0.7, 0.6, 0.5)},
   {position = Vec.make (5.0, 4.0, ~1.0), colour = Vec.make (0.3, 0.4, 0.5)}]

(* Tracing *)

fun nearest ray =
  let fun closer (object as (shape, _), best) =
        case (intersect ray shape, best) of
          (NONE, _) => best
        | (SOME distance, NONE) => SOME (distance, object)
        | (SOME distance, SOME (least, _)) =>
            if distance < least then SOME (distance, object) else best
  in foldl closer NONE objects end

fun isBlocked (ray, reach) =
  List.exists (fn (shape, _) => case intersect ray shape of SOME d => d < reach | NONE => false)
    objects

fun power (_, 0) = 1.0
  | power (base, n) = base * power (base, n - 1)

fun trace (_, 0) = Vec.zero
  | trace (ray as {direction, ...} : ray, depth) =
      case nearest ray of
        NONE => Vec.scale (0.5 + 0.5 * #y direction) (Vec.make (0.4, 0.6, 0.9))
      | SOME (distance, (shape, {colour = surface, shine, mirror})) =>
          let
            val point = along (ray, distance)
            val normal = normalAt (shape, point)
            val bounce = Vec.sub (direction, Vec.scale (2.0 * Vec.dot (direction, normal)) normal)
            fun illuminate ({position, colour} : light, total) =
              let val path = Vec.sub (position, point)
                  val towards = Vec.normalize path
                  val facing = Vec.dot (towards, normal)
              in
                if facing <= 0.0
                   orelse isBlocked ({origin = point, direction = towards}, Vec.length path)
                then total
                else
                  let val diffuse = Vec.scale facing (Vec.mul (colour, surface point))
                      val gleam = shine * power (Real.max (0.0, Vec.dot (towards, bounce)), 8)
                  in Vec.add (total, Vec.add (diffuse, Vec.scale gleam colour)) end
              end
            val reflected = trace ({origin = point, direction = bounce}, depth - 1)
          in foldl illuminate (Vec.scale mirror reflected) lights end

val eye = Vec.make (0.3, 3.0, ~5.0)
val forward = Vec.make (0.0, ~0.352, 0.936)
val right = Vec.make (1.0, 0.0, 0.0)
val up = Vec.make (0.0, 0.936, 0.352)

fun pixel side (column, row) =
  let fun offset i = (real i + 0.5) / real side - 0.5
      val aside = Vec.add (Vec.scale (offset column) right, Vec.scale (~(offset row)) up)
      val {x, y, z} = trace ({origin = eye, direction = Vec.normalize (Vec.add (forward, aside))}, 4)
      fun level channel = Int.min (255, floor (channel * 256.0))
  in level x + level y + level z end

fun sumBelow (n, f) =
  let fun loop (i, sum) = if i = n then sum else loop (i + 1, sum + f i) in loop (0, 0) end

fun run side = sumBelow (side, fn row => sumBelow (side, fn column => pixel side (column, row)))

(* `polyc` runs this while it compiles, when there is no size. *)
fun main () =
  case map Int.fromString (CommandLine.arguments ()) of
    [SOME n] => print (Int.toString (run n) ^ "\n")
  | _ => print "expected a size\n"

val () = main ()
