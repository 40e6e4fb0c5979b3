include "tidewise.mzn";

predicate fzn_diffn_nonstrict(array[int] of var int: x, array[int] of var int: y,
                              array[int] of var int: dx, array[int] of var int: dy) =
  tidewise_diffn_of_any_size(array1d(x), array1d(y), array1d(dx), array1d(dy),
                             [dx[i] != 0 /\ dy[i] != 0 | i in index_set(x)]);
