include "tidewise.mzn";

predicate fzn_regular_set(array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d,
                          int: q0, set of int: F) =
  tidewise_regular([x - min(S) + 1 | x in xs], Q, card(S), array1d(d), q0, F);

% The standard library declares this old name, and expects its body here.
predicate fzn_regular(array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d,
                      int: q0, set of int: F) =
  fzn_regular_set(xs, Q, S, d, q0, F);
