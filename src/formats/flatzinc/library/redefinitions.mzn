% Set variables become Booleans.
include "nosets.mzn";

% Half reification: b -> constraint. Older compilers also ask for it where the reverse implication
% is needed, which lets in false solutions. They get full reification, which is right anywhere.
test tidewise_trusts_half_reification() = mzn_compiler_version() >= 28005;

predicate tidewise_int_eq_imp(var int: x, var int: y, var bool: b);
predicate int_eq_imp(var int: x, var int: y, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_int_eq_imp(x, y, b)
    else int_eq_reif(x, y, b) endif;

predicate tidewise_int_ne_imp(var int: x, var int: y, var bool: b);
predicate int_ne_imp(var int: x, var int: y, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_int_ne_imp(x, y, b)
    else int_ne_reif(x, y, b) endif;

predicate tidewise_int_le_imp(var int: x, var int: y, var bool: b);
predicate int_le_imp(var int: x, var int: y, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_int_le_imp(x, y, b)
    else int_le_reif(x, y, b) endif;

predicate tidewise_int_lt_imp(var int: x, var int: y, var bool: b);
predicate int_lt_imp(var int: x, var int: y, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_int_lt_imp(x, y, b)
    else int_lt_reif(x, y, b) endif;

predicate tidewise_int_lin_eq_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b);
predicate int_lin_eq_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_int_lin_eq_imp(as, xs, y, b)
    else int_lin_eq_reif(as, xs, y, b) endif;

predicate tidewise_int_lin_ne_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b);
predicate int_lin_ne_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_int_lin_ne_imp(as, xs, y, b)
    else int_lin_ne_reif(as, xs, y, b) endif;

predicate tidewise_int_lin_le_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b);
predicate int_lin_le_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_int_lin_le_imp(as, xs, y, b)
    else int_lin_le_reif(as, xs, y, b) endif;

predicate tidewise_bool_eq_imp(var bool: x, var bool: y, var bool: b);
predicate bool_eq_imp(var bool: x, var bool: y, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_bool_eq_imp(x, y, b)
    else bool_eq_reif(x, y, b) endif;

predicate tidewise_bool_xor_imp(var bool: x, var bool: y, var bool: b);
predicate bool_xor_imp(var bool: x, var bool: y, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_bool_xor_imp(x, y, b)
    else bool_xor(x, y, b) endif;

predicate tidewise_bool_clause_imp(array[int] of var bool: xs, array[int] of var bool: ys, var bool: b);
predicate bool_clause_imp(array[int] of var bool: xs, array[int] of var bool: ys, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_bool_clause_imp(xs, ys, b)
    else bool_clause_reif(xs, ys, b) endif;

predicate tidewise_array_bool_and_imp(array[int] of var bool: xs, var bool: b);
predicate array_bool_and_imp(array[int] of var bool: xs, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_array_bool_and_imp(xs, b)
    else array_bool_and(xs, b) endif;

predicate tidewise_array_bool_or_imp(array[int] of var bool: xs, var bool: b);
predicate array_bool_or_imp(array[int] of var bool: xs, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_array_bool_or_imp(xs, b)
    else bool_clause_reif(xs, [], b) endif;

predicate tidewise_set_in_imp(var int: x, set of int: s, var bool: b);
predicate set_in_imp(var int: x, set of int: s, var bool: b) =
    if tidewise_trusts_half_reification() then tidewise_set_in_imp(x, s, b)
    else set_in_reif(x, s, b) endif;
