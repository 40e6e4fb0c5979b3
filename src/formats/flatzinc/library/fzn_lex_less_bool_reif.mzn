include "tidewise.mzn";

predicate fzn_lex_less_bool_reif(array[int] of var bool: xs, array[int] of var bool: ys, var bool: c) =
  tidewise_lex_less_reif([bool2int(x) | x in xs], [bool2int(y) | y in ys], c);
