include "tidewise.mzn";

predicate fzn_lex_less_int(array[int] of var int: xs, array[int] of var int: ys) =
  tidewise_lex_less(array1d(xs), array1d(ys));
