//! The `table` format.

pub(crate) fn has_table_header(text: &str) -> bool {
    text.to_lowercase().contains("job;task;machine")
}
