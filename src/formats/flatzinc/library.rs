//! The MiniZinc solver library, which the binary carries so that an installed copy needs no checkout.

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$((concat!($name, ".mzn"), include_str!(concat!("library/", $name, ".mzn")))),*]
    };
}

/// Each file's name and content.
pub(crate) const FILES: &[(&str, &str)] = files![
    "fzn_all_different_int",
    "fzn_alternative",
    "fzn_bin_packing",
    "fzn_bin_packing_capa",
    "fzn_bin_packing_load",
    "fzn_circuit",
    "fzn_count_eq",
    "fzn_cumulative",
    "fzn_cumulative_opt",
    "fzn_diffn",
    "fzn_diffn_nonstrict",
    "fzn_disjunctive",
    "fzn_disjunctive_opt",
    "fzn_disjunctive_strict",
    "fzn_disjunctive_strict_opt",
    "fzn_global_cardinality",
    "fzn_global_cardinality_low_up",
    "fzn_inverse",
    "fzn_lex_less_bool",
    "fzn_lex_less_bool_reif",
    "fzn_lex_less_int",
    "fzn_lex_less_int_reif",
    "fzn_lex_lesseq_bool",
    "fzn_lex_lesseq_bool_reif",
    "fzn_lex_lesseq_int",
    "fzn_lex_lesseq_int_reif",
    "fzn_regular",
    "fzn_regular_reif",
    "fzn_regular_set",
    "fzn_regular_set_reif",
    "fzn_seq_precede_chain_int",
    "fzn_seq_precede_chain_int_reif",
    "fzn_sliding_sum",
    "fzn_subcircuit",
    "fzn_table_bool",
    "fzn_table_int",
    "fzn_value_precede_chain_int",
    "fzn_value_precede_chain_int_reif",
    "fzn_value_precede_int",
    "fzn_value_precede_int_reif",
    "redefinitions",
    "redefinitions-2.0",
    "tidewise",
];
