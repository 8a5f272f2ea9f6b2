//! Products with a run of the columns of a wide block.

use crate::block::Block;
use nalgebra::{DMatrixView, DMatrixViewMut, Dyn};
use queue_numerics::vector::{add_scaled, dispatch};
use std::ops::Range;

/// From this many rows, a packed product beats a loop over the rows.
const PACKED: usize = 8;

/// Adds `left * right[.., columns]` to the columns of `target` from `start` on.
pub(super) fn add_product(
    target: &mut Block,
    start: usize,
    left: &Block,
    right: &Block,
    columns: Range<usize>,
) {
    let (rows, inner, width) = (left.rows(), left.columns(), columns.len());
    if rows.min(inner).min(width) < PACKED {
        return dispatch(
            #[inline(always)]
            || {
                for row in 0..rows {
                    let sums = &mut target.row_mut(row)[start..start + width];
                    for (source, &weight) in left.row(row).iter().enumerate() {
                        if weight != 0.0 {
                            add_scaled(sums, weight, &right.row(source)[columns.clone()]);
                        }
                    }
                }
            },
        );
    }
    // Read by columns, each block is its own transpose, so the factors change places.
    let (source, strides) = (&right.as_slice()[columns.start..], right.columns());
    let right =
        DMatrixView::<_, Dyn, Dyn>::from_slice_with_strides(source, width, inner, 1, strides);
    let left = DMatrixView::from_slice(left.as_slice(), inner, rows);
    let (strides, sums) = (target.columns(), &mut target.as_mut_slice()[start..]);
    DMatrixViewMut::<_, Dyn, Dyn>::from_slice_with_strides_mut(sums, width, rows, 1, strides)
        .gemm(1.0, &right, &left, 1.0);
}

/// The operations that [`add_product`] takes for each entry of `right`, with `rows` rows on the left.
pub(super) fn cost_per_entry(rows: usize) -> f64 {
    if rows < PACKED { rows as f64 } else { 4.0 + 0.3 * rows as f64 }
}

/// How many times slower a pass over this many `entries` is than one that stays in the cache.
pub(super) fn memory_penalty(entries: f64) -> f64 {
    (entries / 32_768.0).sqrt().clamp(1.0, 4.0)
}

/// 0 for a subnormal `weight`, with which each operation would take a hundred times as long.
pub(super) fn flushed(weight: f64) -> f64 {
    if weight < f64::MIN_POSITIVE { 0.0 } else { weight }
}

/// The operations that it takes to carry a row of the chain, of this many `columns`, one level up.
pub(super) fn row_cost(phases: usize, columns: f64) -> f64 {
    let entries = phases as f64 * columns;
    entries * (cost_per_entry(phases) + 3.0 * memory_penalty(entries))
}

/// A copy of some columns.
pub(super) fn columns_of(block: &Block, columns: Range<usize>) -> Block {
    let mut entries = Vec::with_capacity(block.rows() * columns.len());
    for row in 0..block.rows() {
        entries.extend_from_slice(&block.row(row)[columns.clone()]);
    }
    Block::from_row_major(block.rows(), columns.len(), entries)
}

/// A copy with zero columns added, to make `columns` in all.
pub(super) fn widened(block: &Block, columns: usize) -> Block {
    let mut wide = Block::zeros(block.rows(), columns);
    for row in 0..block.rows() {
        wide.row_mut(row)[..block.columns()].copy_from_slice(block.row(row));
    }
    wide
}
