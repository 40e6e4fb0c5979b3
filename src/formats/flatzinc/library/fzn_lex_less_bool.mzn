include "tidewise.mzn";

predicate fzn_lex_less_bool(array[int] of var bool: xs, array[int] of var bool: ys) =
  tidewise_lex_less([bool2int(x) | x in xs], [bool2int(y) | y in ys]);
