//! Text in columns.

use unicode_width::UnicodeWidthStr;

/// A line for each row. The first `text_columns` are aligned to the left, and the rest, which hold numbers,
/// to the right.
pub fn aligned(rows: &[Vec<String>], text_columns: usize) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let pad = |(column, cell): (usize, &String)| {
        let gap = " ".repeat(widths[column] - cell.width());
        if column < text_columns { format!("{cell}{gap}") } else { gap + cell }
    };
    rows.iter()
        .map(|row| {
            row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned()
                + "\n"
        })
        .collect()
}
