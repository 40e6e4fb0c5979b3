include "tidewise.mzn";

predicate fzn_lex_less_int_reif(array[int] of var int: xs, array[int] of var int: ys, var bool: c) =
  tidewise_lex_less_reif(array1d(xs), array1d(ys), c);
